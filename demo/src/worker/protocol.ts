import type { BackendReport, DeblurReport, Shape } from 'wellposed';
import type { Guess, SaveFormat, Settings } from '../settings.js';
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
  /** Whether its values are measurements, which have no one right look. */
  readonly isMeasured: boolean;
}

export interface OpenedPicture extends PictureFacts {
  /** The format that is nearest to the file's own. */
  readonly format: SaveFormat;
  readonly warnings: readonly string[];
}

/** Where to look for the blur, and whether to start from the one that is set. */
export interface Search {
  readonly area?: Rectangle;
  readonly refine?: boolean;
}

export interface Finding {
  /** Best first. */
  readonly guesses: readonly Guess[];
  /** Why not to trust the first, in plain words. */
  readonly doubt?: string;
}

export interface FileOptions {
  readonly format: SaveFormat;
  /** For JPEG. */
  readonly quality?: number;
}

export interface SavedFile {
  readonly blob: Blob;
  readonly warnings: readonly string[];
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
  | { readonly type: 'progress'; readonly task: 'find' | 'restore' | 'save'; readonly fraction: number }
  | { readonly type: 'thumbnail'; readonly id: string; readonly patch: Patch }
  | { readonly type: 'preview'; readonly patch: Patch }
  | {
      readonly type: 'result';
      readonly patch: Patch;
      readonly report: DeblurReport;
      readonly trueError?: TrueError;
    }
  | { readonly type: 'stretched'; readonly patch: Patch }
  | { readonly type: 'needs-psf' }
  | { readonly type: 'failed'; readonly message: string };

export type Tell = (update: Update) => void;
