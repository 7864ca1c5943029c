import { clamp, roundUp } from '../../common/numbers.js';
import { LANES } from './kernel.js';
import { ceilDivide, floorPowerOfTwo, workgroupBytes } from './sizes.js';

const BYTES_PER_CELL = 8;
/** The least that a GPU fetches from its memory. */
const SECTOR_BYTES = 32;
/** Workgroup memory has 32 banks of four bytes, so it serves 16 lanes at once if their cells differ modulo 16. */
const BANK_CELLS = 16;
/** Short lines fill a tile of this many cells together, so that one pipeline serves them all. */
const SHARED_TILE = 1024;

/** One butterfly of the largest radix. */
const CELLS_PER_LANE = 8;
const WAVE = 64;
/** Past this, NVIDIA's GPUs leave a lane fewer than 128 registers. */
const MOST_LANES = 512;
/** The values that may wait in registers: half of the 256 that a lane can have, and of a core's 256 KiB. */
const MOST_WAITING = { inLane: 64, inGroup: 16_384 };

/** The radices of a line's outermost butterflies, which lanes can do in their registers. */
const PARTS = [1, 2, 3, 4, 5, 8];

export type GroupLimits = Pick<
  GPUSupportedLimits,
  'maxComputeWorkgroupStorageSize' | 'maxComputeInvocationsPerWorkgroup' | 'maxComputeWorkgroupSizeX'
>;

export interface LineKind {
  readonly real: boolean;
  /** Whether neighbours in memory belong to neighbouring lines, as with columns. */
  readonly strided: boolean;
}

/** How a workgroup holds its lines: see shaders/fft-tile.wgsl, and fft-complex.wgsl for the parts. */
export interface Tiling {
  readonly length: number;
  readonly lines: number;
  readonly width: number;
  readonly strided: boolean;
  readonly parts: number;
  readonly cells: number;
  readonly lanes: number;
}

/** For lines of `length` values, if a workgroup can hold enough of them to read whole sectors. */
export function tilingOf(
  length: number,
  { real, strided }: LineKind,
  limits: GroupLimits,
): Tiling | undefined {
  const { maxComputeInvocationsPerWorkgroup: invocations, maxComputeWorkgroupSizeX: sizeX } = limits;
  const mostLanes = floorPowerOfTwo(Math.min(invocations, sizeX, MOST_LANES));
  const values = real && length % 2 === 0 ? length / 2 : length;
  const narrowest = strided ? SECTOR_BYTES / (real ? 4 : BYTES_PER_CELL) : 1;
  const choices = strided && !real ? PARTS.filter((parts) => values % parts === 0) : [1];
  const tiled = (parts: number, run: number): Tiling => {
    const held = values / parts;
    const width = Math.max(narrowest, run / powerOfTwoIn(held));
    const lines = clamp(width * Math.floor(SHARED_TILE / (width * held)), width, LANES);
    const cells = Math.max(workgroupBytes(lines * held * BYTES_PER_CELL) / BYTES_PER_CELL, SHARED_TILE);
    const lanes = Math.min(roundUp(cells / CELLS_PER_LANE, WAVE), mostLanes);
    return { length: held, lines, width, strided, parts, cells, lanes };
  };
  const fits = ({ parts, cells, lanes }: Tiling): boolean =>
    cells * BYTES_PER_CELL <= limits.maxComputeWorkgroupStorageSize &&
    (parts - 1) * ceilDivide(cells, lanes) <= Math.min(MOST_WAITING.inLane, MOST_WAITING.inGroup / lanes);
  // Odd radices meet no bank conflicts in a strip that is made of runs of 8 cells. More lines can make it so.
  return [8, 1].flatMap((run) => choices.map((parts) => tiled(parts, run))).find(fits);
}

/** Odd radices come first, so that their strides are whole runs of cells, inside which the swizzle stays. */
export function radicesOf(length: number): number[] {
  const radix = [8, 4, 2, 5, 3].find((candidate) => length % candidate === 0);
  return radix ? [...radicesOf(length / radix), radix] : [];
}

/**
 * A stage of radix 2, 4 or 8 numbers its legs by some bits of the cell. Where those are among the four that choose
 * the bank, 16 neighbouring lanes differ in higher bits instead, which the swizzle moves into their place.
 */
export function swizzleOf({ length, width }: Tiling): { swizzle: number; swizzleMask: number } {
  const run = Math.min(width * powerOfTwoIn(length), BANK_CELLS);
  let [swizzle, span] = [0, width];
  for (const radix of radicesOf(length).toReversed()) {
    if (span >= run) break;
    const end = span * radix;
    for (let k = 0; k < 8; k++) {
      const higher = Math.floor((k * BANK_CELLS) / Math.max(end, BANK_CELLS));
      swizzle ^= ((higher * span) % Math.min(end, BANK_CELLS)) << (4 * k);
    }
    span = end;
  }
  return { swizzle, swizzleMask: run - 1 };
}

/** The largest that divides `count`. */
function powerOfTwoIn(count: number): number {
  return count & -count;
}
