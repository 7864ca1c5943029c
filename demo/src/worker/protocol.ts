import type { BackendReport, DeblurReport, Shape } from 'wellposed';
import type { Settings } from '../settings.js';
import type { Rectangle } from '../support.js';

/** Pixels to show, and where in the picture they belong. */
export interface Patch {
  readonly bitmap: ImageBitmap;
  readonly area: Rectangle;
}

export interface PictureFacts {
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  /** Such as "8-bit colour". */
  readonly kind: string;
}

export interface RestoreRequest {
  /** Comes back with each update, so that the page can tell the current ones from the stale. */
  readonly serial: number;
  readonly settings: Settings;
  readonly visible: Rectangle;
}

/** PSNR in dB against the sharp picture. */
export interface TrueError {
  readonly before: number;
  readonly after: number;
}

export type Update =
  | { readonly type: 'input'; readonly patch: Patch }
  | { readonly type: 'psf'; readonly shape: Shape; readonly bitmap: ImageBitmap }
  | { readonly type: 'device'; readonly report: BackendReport }
  | { readonly type: 'gpu-failed'; readonly message: string }
  | { readonly type: 'progress'; readonly fraction: number }
  | { readonly type: 'preview'; readonly patch: Patch }
  | {
      readonly type: 'result';
      readonly patch: Patch;
      readonly report: DeblurReport;
      readonly trueError?: TrueError;
    }
  | { readonly type: 'needs-psf' }
  | { readonly type: 'failed'; readonly message: string };
