import { withBackend } from '../../backends/choice.js';
import type { Resource } from '../../backends/vector.js';
import type { WebGpuBackend } from '../../backends/webgpu/backend.js';
import { sameShape } from '../../common/arrays.js';
import { refuse } from '../../common/errors.js';
import type { CommonDeblurOptions } from '../deblur-options.js';
import type { Picture } from '../picture/picture.js';
import type { ResidentPixels } from '../picture/source.js';
import { keptAssessment, type Assessment } from '../pipeline/assessment.js';
import type { Result, Setup } from '../pipeline/restore.js';
import { drawOnCanvas, readPixels, spaceOf, TextureInput } from './input.js';
import { isGpuPicture, type GpuPicture, type GpuTarget } from './kinds.js';
import { TextureOutput } from './output.js';

type Run = (picture: Picture, options: CommonDeblurOptions, setup: Setup) => Promise<Result>;

/** The course of a prepared deblur whose picture or result is on the GPU. */
export class TextureRoute implements Resource {
  readonly #input = new TextureInput();

  constructor(
    private readonly run: Run,
    private readonly setup: Setup,
  ) {}

  async restore(
    picture: Picture | GpuPicture,
    given: CommonDeblurOptions,
    to?: { target: GpuTarget },
  ): Promise<Result> {
    if (!given.device) {
      if (to) refuse('A target needs its device. Give that to prepareDeblur as the option device.');
      return this.run(drawOnCanvas(picture as GpuPicture), given, this.setup);
    }
    // No other back end could take over.
    const options = { ...given, backend: 'webgpu' } as const;
    return withBackend(options, async (shared) => {
      const backend = shared as WebGpuBackend;
      const run = (frame: Picture, resident?: ResidentPixels): Promise<Result> =>
        this.run(frame, options, {
          ...this.setup,
          resident,
          outputOf:
            to && ((scope, source, region) => new TextureOutput(scope, source, region, to.target, resident)),
        });
      if (!isGpuPicture(picture)) return run(picture);
      const [space, pixels] = [spaceOf(picture), await this.#input.open(backend, picture)];
      // Measuring is the host's work, and so is a mask. A result in an array takes its alpha from there too.
      const kept = to && !options.mask ? keptAssessment(this.setup.assessments, 0, options) : undefined;
      return kept && isLike(kept, space)
        ? run(kept.source.picture, pixels)
        : run(await readPixels(backend, pixels, space));
    });
  }

  dispose(): void {
    this.#input.dispose();
  }
}

function isLike({ source: { layout, nominalWhite } }: Assessment, space: readonly number[]): boolean {
  return (
    sameShape(layout.space, space) && layout.channels === 3 && layout.stride === 4 && nominalWhite === 255
  );
}
