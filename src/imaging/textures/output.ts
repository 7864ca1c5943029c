import { formula } from '../../backends/formula/formula.js';
import { hasOverflowed } from '../../backends/precision.js';
import type { Scope } from '../../backends/scope.js';
import { copy, fill, readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import type { WebGpuBackend } from '../../backends/webgpu/backend.js';
import { RENDER_ATTACHMENT } from '../../backends/webgpu/flags.js';
import { drawPatches, type Patch } from '../../backends/webgpu/textures.js';
import { formatShape, sameShape, sizeOf } from '../../common/arrays.js';
import { refuse } from '../../common/errors.js';
import { inBackground } from '../../common/next-task.js';
import { overflowError } from '../../operators/evaluate.js';
import { rowsOf, wholeBox, type Box } from '../picture/box.js';
import { isStored, type ResidentPixels, type Source } from '../picture/source.js';
import { withStoredValues, type Output } from '../pipeline/output.js';
import { checkTexture, EIGHT_BIT_FORMATS } from './input.js';
import type { GpuTarget } from './kinds.js';

const FORMATS = [...EIGHT_BIT_FORMATS, 'rgba16float', 'rgba32float'] as const;

const SCALE = formula(['x', 'y'], ['factor', 'signal'], 'y = factor * x; signal = sum(abs(y))');

/** Draws the restored picture once it is whole, with white at 1 and alpha as it came. */
export class TextureOutput implements Output {
  readonly #format: GPUTextureFormat;
  readonly #pixels: ResidentPixels;
  readonly #patches: Patch[] = [];
  readonly #signals: Promise<number[]>[] = [];

  constructor(
    private readonly scope: Scope,
    private readonly source: Source,
    private readonly region: Box,
    private readonly target: GpuTarget,
    resident?: ResidentPixels,
  ) {
    const { space, channels, stride } = source.layout;
    if (space.length !== 2 || ![1, 3].includes(channels))
      refuse(`A target takes one grey or RGB picture, and this one is ${formatShape(source.picture.shape)}.`);
    this.#format = formatOf(target, (scope.backend as WebGpuBackend).gpu.device);
    const { height, width } = 'canvas' in target ? target.canvas : target;
    if (!sameShape([height, width], region.shape))
      refuse(
        `The target is ${height} x ${width}, but the result is ${formatShape(region.shape)}. Give it that size.`,
      );
    let { data } = source.picture;
    this.#pixels =
      resident ??
      ((box, planes, factor) => {
        const stored = (data = isStored(data) ? data : Float32Array.from(data));
        scope.backend.unpack(rowsOf(stored, stride, wholeBox(space), box), planes, factor);
      });
  }

  put(box: Box, restored: Vector): void {
    const { scope, source } = this;
    const { backend } = scope;
    const { channels, stride } = source.layout;
    const pixels = sizeOf(box.shape);
    const planes = scope.vector(4 * pixels);
    const [colours, alpha] = [planes.slice(0, 3 * pixels), planes.slice(3 * pixels, pixels)];
    if (channels < stride) {
      this.#pixels(box, planes.slice(0, stride * pixels), 1 / source.nominalWhite);
      if (channels === 1) copy(backend, planes.slice(pixels, pixels), alpha);
    } else fill(backend, alpha, 1);
    withStoredValues(backend, source, restored, (x) => {
      const operands = { x, y: colours, factor: source.unit / source.nominalWhite };
      const reading = readScalars(backend, 1, (signal) =>
        backend.run(SCALE, { ...operands, signal }, [3, pixels]),
      );
      this.#signals.push(inBackground(reading));
    });
    const start = box.start.map((at, axis) => at - this.region.start[axis]);
    this.#patches.push({ box: { start, shape: box.shape }, planes });
  }

  async finish(): Promise<object> {
    const { target } = this;
    const backend = this.scope.backend as WebGpuBackend;
    if ((await Promise.all(this.#signals)).some(([sum]) => hasOverflowed(backend, sum)))
      throw overflowError();
    await drawPatches(backend.gpu, this.#patches, this.#format, () =>
      'canvas' in target ? target.getCurrentTexture() : target,
    );
    return {};
  }
}

function formatOf(target: GpuTarget, device: GPUDevice): GPUTextureFormat {
  if ('createView' in Object(target)) {
    checkTexture('target', target as GPUTexture, FORMATS, ['RENDER_ATTACHMENT', RENDER_ATTACHMENT]);
    return (target as GPUTexture).format;
  }
  const configuration = (target as Partial<GPUCanvasContext> | undefined)?.getConfiguration?.();
  if (configuration?.device === device && (configuration.usage ?? RENDER_ATTACHMENT) & RENDER_ATTACHMENT)
    return configuration.format;
  return refuse(
    "The target must be a GPUTexture, or a canvas's context that is configured for rendering with this device.",
  );
}
