import type { MethodName } from 'wellposed';

interface ProblemEntry {
  readonly label: string;
  /** Enough for an unregularized method to take in the noise. */
  readonly steps: number;
}

/** Each is a file in `problems`, in plain JavaScript: the lab both runs it and hands out its text. */
export const PROBLEMS = {
  heat: { label: 'Integral equation: heat', steps: 30 },
  shaw: { label: 'Integral equation: shaw', steps: 20 },
  blur: { label: 'Gaussian blur', steps: 200 },
  colour: { label: 'Colour blur, as a t-product', steps: 200 },
  tomography: { label: 'Tomography over 135°', steps: 150 },
} satisfies Record<string, ProblemEntry>;

export type ProblemName = keyof typeof PROBLEMS;

interface MethodEntry {
  readonly summary: string;
  readonly paper: string;
  readonly doi?: string;
  /** Besides the noise level and the step limit. A tolerance of 0 keeps it going, to show what further steps do. */
  readonly options: Readonly<Record<string, string | number>>;
  readonly only?: ProblemName;
}

const TABLE = {
  lsqr: {
    summary:
      'Makes the residual least over a Krylov space that grows with each step. Only stopping regularizes it, so here, left to run, it finds the solution and then buries it in noise.',
    paper:
      'Paige and Saunders (1982), LSQR: an algorithm for sparse linear equations and sparse least squares',
    doi: '10.1145/355984.355989',
    options: { stop: 'tolerance', tolerance: 0 },
  },
  hybrid: {
    summary:
      'Solves a Tikhonov problem in the space of LSQR, and chooses lambda afresh as the space grows. Further steps then do no harm.',
    paper:
      'Chung and Gazzola (2024), Computational methods for large-scale inverse problems: a survey on hybrid projection methods',
    doi: '10.1137/21M1441420',
    options: { tolerance: 0 },
  },
  pnt: {
    summary:
      'Seeks the smallest solution whose residual is no larger than the noise. Each step widens the space and takes one Newton step on the solution and lambda together.',
    paper: 'Li (2025), Projected Newton method for large-scale Bayesian linear inverse problems',
    doi: '10.1137/24M1645838',
    options: {},
  },
  lsmr: {
    summary:
      'Makes the gradient least, in place of the residual, over the space of LSQR. Left to run, it takes in the noise a little later.',
    paper: 'Fong and Saunders (2011), LSMR: an iterative algorithm for sparse least-squares problems',
    doi: '10.1137/10079687X',
    options: { stop: 'tolerance', tolerance: 0 },
  },
  tgkt: {
    summary:
      'Splits a t-product by a Fourier transform, and gives each frequency a Krylov space of its own. One Tikhonov lambda ties them, and few steps are needed.',
    paper:
      'Reichel and Ugwu (2020), The tensor Golub-Kahan-Tikhonov method applied to the solution of ill-posed problems with a t-product structure',
    options: {},
    only: 'colour',
  },
} satisfies Partial<Record<MethodName, MethodEntry>>;

export type LabMethod = keyof typeof TABLE;
export const METHODS: Record<LabMethod, MethodEntry> = TABLE;

export function methodsFor(problem: ProblemName): LabMethod[] {
  return (Object.keys(METHODS) as LabMethod[]).filter((name) => (METHODS[name].only ?? problem) === problem);
}
