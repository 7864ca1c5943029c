import type { Boundary, Psf } from 'wellposed';
import type { Point } from './support.js';

export type BlurKind = 'found' | 'disk' | 'motion' | 'gaussian' | 'moffat' | 'star' | 'file';
export type Method = 'auto' | 'edge' | 'photon' | 'richardson-lucy' | 'robust' | 'hybrid' | 'pnt' | 'lsqr';
export type BackendChoice = 'auto' | 'webgpu' | 'wasm';
export type SaveFormat = 'png' | 'jpeg' | 'tiff' | 'ome-tiff' | 'fits' | 'npy';

/** A blur that a picture may have. */
export interface Guess {
  /** No other guess has it. */
  readonly id: string;
  readonly psf: Psf;
  /** If each channel has its own, of which `psf` is the first. */
  readonly perChannel?: readonly Psf[];
  readonly description: string;
  /** What the command takes for it, if it has a name. */
  readonly spec?: string;
}

/** Everything that the controls hold. It is plain data, so the worker gets a copy with each request. */
export interface Settings {
  kind: BlurKind;
  found: Guess | undefined;
  radius: number;
  length: number;
  degrees: number;
  sigma: number;
  fwhm: number;
  star: Point | undefined;
  psfFileName: string | undefined;
  strength: number;
  /** Which plane of a stack is shown, from 1. */
  plane: number;
  /** For the screen only, in doublings of the faint values. */
  stretch: number;

  method: Method;
  quality: 'fast' | 'balanced' | 'best';
  /** 0 has it estimated. */
  noise: number;
  boundary: Boundary;
  toneCurve: 'auto' | 'srgb' | 'none';
  backend: BackendChoice;

  simulate: boolean;
  /** In per cent of the range of values shown. */
  simulatedNoise: number;
}

export function defaultSettings(): Settings {
  return {
    kind: 'found',
    found: undefined,
    radius: 2,
    length: 12,
    degrees: 0,
    sigma: 1.2,
    fwhm: 3,
    star: undefined,
    psfFileName: undefined,
    strength: 1,
    plane: 1,
    stretch: 0,
    method: 'auto',
    quality: 'balanced',
    noise: 0,
    boundary: 'unknown',
    toneCurve: 'auto',
    backend: 'auto',
    simulate: false,
    simulatedNoise: 0.5,
  };
}

/** What the command takes for --psf. A free form has none, nor has a star or a file that is yet to be chosen. */
export function psfSpec(settings: Settings, planes: number): string | undefined {
  const { kind, radius, length, degrees, sigma, fwhm, star, psfFileName } = settings;
  switch (kind) {
    case 'found':
      return settings.found?.spec;
    case 'disk':
      return `disk:${radius}`;
    case 'motion':
      return `motion:${length},${degrees}`;
    case 'gaussian':
      // One sigma alone would blur across the planes of a stack too.
      return planes > 1 ? `gaussian:${sigma},${sigma}` : `gaussian:${sigma}`;
    case 'moffat':
      return `moffat:${fwhm}`;
    case 'star':
      return star && `star:${star.x},${star.y}`;
    case 'file':
      return psfFileName;
  }
}

/** Equal for settings with the same blur. */
export function blurKey(settings: Settings): string | undefined {
  return settings.kind === 'found' ? settings.found?.id : psfSpec(settings, 1);
}

/** A model goes to its sliders, so that it can be adjusted. */
export function settingsOf(found: Guess): Partial<Settings> {
  const [kind, numbers = ''] = found.spec?.split(':') ?? [];
  const [size, degrees = 0] = numbers.split(',').map(Number);
  if (kind === 'disk') return { found, kind, radius: size };
  if (kind === 'gaussian') return { found, kind, sigma: size };
  if (kind === 'motion') return { found, kind, length: size, degrees: wrapped(degrees) };
  return { found, kind: 'found' };
}

/** A streak is the same from either end, so its angle lies from -90 to 90 degrees. */
export function wrapped(degrees: number): number {
  return Math.abs(degrees) <= 90 ? degrees : Number((degrees - 180 * Math.round(degrees / 180)).toFixed(6));
}

/** The screen's y points down. */
export function streakBetween(from: Point, to: Point): Partial<Settings> {
  const [dx, dy] = [to.x - from.x, from.y - to.y];
  const length = Math.max(Math.round(10 * Math.hypot(dx, dy)) / 10, 1);
  return { kind: 'motion', length, degrees: wrapped(Math.round((360 / Math.PI) * Math.atan2(dy, dx)) / 2) };
}

export function hasQuality(method: Method): boolean {
  return ['auto', 'edge', 'photon'].includes(method);
}

/** The options of `deblur` that the settings hold, under the names that the command's flags have too. */
export function restorationOptions(settings: Settings): RestorationOptions {
  const { method, quality, strength, noise, boundary, toneCurve, backend } = settings;
  return {
    method,
    strength,
    boundary,
    linearLight: toneCurve === 'auto' ? undefined : toneCurve === 'srgb',
    backend,
    noise: noise || undefined,
    quality: hasQuality(method) ? quality : undefined,
  };
}

type RestorationOptions = Pick<Settings, 'method' | 'strength' | 'boundary' | 'backend'> &
  Partial<Pick<Settings, 'noise' | 'quality'>> & { linearLight?: boolean };

export function derivedName(name: string, suffix: string, format: SaveFormat): string {
  const ending = { png: 'png', jpeg: 'jpg', tiff: 'tif', 'ome-tiff': 'ome.tif', fits: 'fits', npy: 'npy' }[
    format
  ];
  return `${name.replace(/(\.ome)?\.\w{1,5}$/, '')}-${suffix}.${ending}`;
}
