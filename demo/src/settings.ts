import type { Boundary } from 'wellposed';
import type { Point } from './support.js';

export type BlurKind = 'disk' | 'motion' | 'gaussian' | 'moffat' | 'star' | 'file';
export type Method = 'auto' | 'edge' | 'photon' | 'richardson-lucy' | 'robust' | 'hybrid' | 'pnt' | 'lsqr';
export type BackendChoice = 'auto' | 'webgpu' | 'wasm';
export type SaveFormat = 'png' | 'jpeg' | 'tiff' | 'fits' | 'npy';

/** Everything that the controls hold. It is plain data, so the worker gets a copy with each request. */
export interface Settings {
  kind: BlurKind;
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

  method: Method;
  quality: 'fast' | 'balanced' | 'best';
  /** 0 has it estimated. */
  noise: number;
  boundary: Boundary;
  toneCurve: 'auto' | 'srgb' | 'none';
  backend: BackendChoice;
  format: SaveFormat;

  simulate: boolean;
  /** In per cent of the range of values shown. */
  simulatedNoise: number;
}

export function defaultSettings(): Settings {
  return {
    kind: 'disk',
    radius: 2,
    length: 12,
    degrees: 0,
    sigma: 1.2,
    fwhm: 3,
    star: undefined,
    psfFileName: undefined,
    strength: 1,
    plane: 1,
    method: 'auto',
    quality: 'balanced',
    noise: 0,
    boundary: 'unknown',
    toneCurve: 'auto',
    backend: 'auto',
    format: 'png',
    simulate: false,
    simulatedNoise: 0.5,
  };
}

/** What the command takes for --psf. There is none until the star or the file is chosen. */
export function psfSpec(settings: Settings, planes: number): string | undefined {
  const { kind, radius, length, degrees, sigma, fwhm, star, psfFileName } = settings;
  switch (kind) {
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

/** One PNG or JPEG cannot hold a stack. */
export function saveFormat({ format }: Settings, planes: number): SaveFormat {
  return planes > 1 && (format === 'png' || format === 'jpeg') ? 'tiff' : format;
}

export function derivedName(name: string, suffix: string, format: SaveFormat): string {
  const ending = { png: 'png', jpeg: 'jpg', tiff: 'tif', fits: 'fits', npy: 'npy' }[format];
  return `${name.replace(/\.\w{1,5}$/, '')}-${suffix}.${ending}`;
}
