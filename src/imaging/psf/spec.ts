import type { Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import type { Psf } from '../../operators/psf.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { airyPsf } from './airy.js';
import { gaussianPsf } from './gaussian.js';
import { diskPsf, motionPsf } from './geometric.js';
import {
  confocalPsf,
  confocalShape,
  widefieldPsf,
  widefieldShape,
  type WidefieldOptions,
} from './microscope.js';
import { moffatPsf } from './moffat.js';
import { psfFromStar } from './star.js';
import { psfFromStars } from './stars.js';

interface SpecForm {
  /** `name:FIRST,SECOND[,OPTIONAL]`. The name and the count of numbers are read from it. */
  readonly syntax: string;
  readonly summary: string;
  /** The numbers that may follow as `name=NUMBER`. */
  readonly names?: readonly string[];
  make(numbers: number[], picture: Picture | undefined, named: Named): Psf;
}

type Named = Partial<Record<string, number>>;

const FORMS: readonly SpecForm[] = [
  {
    syntax: 'gaussian:SIGMA',
    summary: 'a Gaussian along every axis of the data',
    make: ([sigma], picture) => gaussianPsf(blurredAxes(picture).map((length) => (length > 1 ? sigma : 0))),
  },
  {
    syntax: 'gaussian:SX,SY[,SZ]',
    summary: 'a Gaussian with a sigma for each axis',
    make: (sigmas) => gaussianPsf(sigmas.toReversed()),
  },
  {
    syntax: 'ellipse:LONG,SHORT,DEGREES',
    summary: 'a turned Gaussian, by its two sigmas',
    make: ([long, short, degrees]) => gaussianPsf([short, long], { degrees }),
  },
  { syntax: 'disk:RADIUS', summary: 'a lens out of focus', make: ([radius]) => diskPsf(radius) },
  {
    syntax: 'motion:LENGTH[,DEGREES]',
    summary: 'a straight streak, anticlockwise from the x axis',
    make: ([length, degrees]) => motionPsf(length, degrees),
  },
  {
    syntax: 'moffat:FWHM[,BETA]',
    summary: 'a star seen through the atmosphere',
    make: ([fwhm, beta]) => moffatPsf(fwhm, beta),
  },
  {
    syntax: 'airy:RADIUS',
    summary: 'diffraction, by the radius of the first dark ring',
    make: ([radius]) => airyPsf(radius),
  },
  {
    syntax: 'widefield:NA,WAVELENGTH,INDEX[,PIXEL,STEP]',
    summary:
      'a microscope: wavelength in nm, immersion index, voxel size in micrometres; for a sample of another index, add sample=INDEX,depth=MICROMETRES',
    names: ['sample', 'depth'],
    make([na, wavelength, immersionIndex, ...voxel], picture, named) {
      const microscope = { na, wavelength, immersionIndex, ...specimenOf(voxel, picture, named) };
      return widefieldPsf({
        ...microscope,
        shape: widefieldShape(microscope, picture && blurredAxes(picture)),
      });
    },
  },
  {
    syntax: 'confocal:NA,EXCITATION,EMISSION,INDEX,PINHOLE[,PIXEL,STEP]',
    summary: 'the same with a pinhole, in Airy units',
    names: ['sample', 'depth'],
    make([na, excitation, wavelength, immersionIndex, pinhole, ...voxel], picture, named) {
      const microscope = {
        na,
        excitation,
        wavelength,
        immersionIndex,
        pinhole,
        ...specimenOf(voxel, picture, named),
      };
      return confocalPsf({
        ...microscope,
        shape: confocalShape(microscope, picture && blurredAxes(picture)),
      });
    },
  },
  {
    syntax: 'star:X,Y[,Z]',
    summary: 'cut from the star or bead there, counting from 0 at the top left (in FITS, the first row)',
    make: (position, picture) => psfFromStar(pictureForStar(picture), position.toReversed()),
  },
  {
    syntax: 'stars',
    summary: 'averaged from the stars or beads that are found in the picture',
    make: (_, picture) => psfFromStars(pictureForStar(picture)),
  },
];

/** The forms that `parsePsf` reads, for help texts. Sizes are in pixels unless the summary says otherwise. */
export const PSF_SPECS: readonly { readonly syntax: string; readonly summary: string }[] = FORMS;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/**
 * Whether text is meant for `parsePsf` and is not the name of a file. Misspelt specs such as `gauss:2` count, so that
 * they get a useful error. `C:\psf.png` and `./disk:3` do not.
 */
export function isPsfSpec(text: string): boolean {
  const { name, fields } = splitSpec(text);
  if (formsNamed(name).length > 0) return true;
  return /^[a-z]{2,}$/.test(name) && fields.length > 0 && fields.every((field) => NUMBER.test(field));
}

/**
 * Makes the PSF that a spec such as `disk:4` or `motion:15,30` describes. `PSF_SPECS` lists the forms.
 * @param picture The data that the PSF is for. It settles the number of axes, which is two without it.
 */
export function parsePsf(spec: string, picture?: Picture): Psf {
  const { name, fields: all } = splitSpec(String(spec));
  const fields = all.filter((field) => !field.includes('='));
  const pairs = all.filter((field) => field.includes('=')).map((field) => field.split('=', 2));
  const named = formsNamed(name);
  const form = named.find(({ syntax }) => takes(syntax, fields.length));
  const isReadable = [...fields, ...pairs.map(([, value]) => value)].every((field) => NUMBER.test(field));
  if (!form || !isReadable || !pairs.every(([key]) => form.names?.includes(key))) {
    const forms = (named.length > 0 ? named : FORMS).map(({ syntax }) => syntax);
    throw new WellposedError(
      'invalid-input',
      `Cannot read the PSF "${spec}". Write ${forms.join(' or ')}, with numbers such as 2.5 for the capitals.`,
    );
  }
  const psf = form.make(
    fields.map(Number),
    picture,
    Object.fromEntries(pairs.map(([key, value]) => [key, Number(value)])),
  );
  return blurredAxes(picture).length === 1 && psf.shape.length === 2 ? lineSpread(psf) : psf;
}

function splitSpec(spec: string): { name: string; fields: string[] } {
  const [name, ...rest] = spec.split(':');
  const fields = rest.length > 0 ? rest.join(':').split(',') : [];
  return { name: name.trim().toLowerCase(), fields: fields.map((field) => field.trim()) };
}

function formsNamed(name: string): SpecForm[] {
  return FORMS.filter(({ syntax }) => splitSpec(syntax).name === name);
}

function takes(syntax: string, count: number): boolean {
  const [required] = syntax.split('[');
  return count >= splitSpec(required).fields.length && count <= splitSpec(syntax).fields.length;
}

function blurredAxes(picture: Picture | undefined): Shape {
  return picture ? layoutOf(picture).space.slice(-3) : [Infinity, Infinity];
}

function specimenOf(
  [pixel, step]: number[],
  picture: Picture | undefined,
  { sample, depth }: Named,
): Pick<WidefieldOptions, 'voxelSize' | 'sampleIndex' | 'depth'> {
  const frame = blurredAxes(picture);
  const axes = frame.length === 3 || (!picture && step !== undefined) ? 3 : 2;
  const voxelSize = [step, pixel, pixel]
    .map((given, i) => given ?? picture?.voxelSize?.at(i - 3))
    .slice(-axes);
  if (!voxelSize.every((size) => size !== undefined)) {
    throw new WellposedError(
      'invalid-input',
      'The picture does not state its voxel size. Add the pixel size and, for a stack, the step between planes, ' +
        'in micrometres, as in widefield:1.4,520,1.515,0.065,0.2.',
    );
  }
  return { voxelSize, sampleIndex: sample, depth };
}

function pictureForStar(picture: Picture | undefined): Picture {
  if (picture) return picture;
  throw new WellposedError(
    'invalid-input',
    'A star is cut from a picture. Pass the picture to parsePsf too.',
  );
}

/** What a PSF of two axes does to a signal along x: its sum over y. */
function lineSpread({ data, shape: [, width] }: Psf): Psf {
  const sums = new Float64Array(width);
  for (let i = 0; i < data.length; i++) sums[i % width] += data[i];
  return { data: sums, shape: [width] };
}
