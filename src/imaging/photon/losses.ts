import { formula, type Formula } from '../../backends/formula/formula.js';

/** How a residual is charged. `talwar` ignores outliers, the next three limit their pull, and `squares` does neither. */
export type Loss = 'talwar' | 'huber' | 'fair' | 'logistic' | 'squares';

interface LossTerms {
  /** In standard deviations. Each gives 95 % of the efficiency of least squares when there are no outliers. */
  readonly bound: number;
  /** Sets rho, its derivative psi, and the curvature D, from the scaled residual t and the bound B. */
  readonly terms: string;
}

const TALWAR =
  'inside = abs(t) <= B; rho = min(abs(t), B)^2 / 2; psi = inside * t; D = inside * (c / v)^2 / v';

/** Talwar's D is the exact second derivative, which is never negative. The others' is that of Gauss and Newton. */
export const LOSSES: Readonly<Record<Loss, LossTerms>> = {
  talwar: { bound: 2.795, terms: TALWAR },
  huber: {
    bound: 1.345,
    terms: 'psi = min(max(t, -B), B); rho = psi * (t - psi / 2); D = Z^2 * (abs(t) <= B)',
  },
  fair: {
    bound: 1.4,
    terms: 'u = abs(t) / B; rho = B^2 * (u - log(1 + u)); psi = t / (1 + u); D = (Z / (1 + u))^2',
  },
  logistic: {
    bound: 1.205,
    terms: `u = abs(t) / B; e = exp(-2 * min(u, 20)); h = (1 - e) / (1 + e);
      rho = B^2 * (u + log((1 + e) / 2)); psi = t < 0 ? -B * h : B * h; D = Z^2 * (1 - h^2)`,
  },
  squares: { bound: 1e9, terms: TALWAR },
};

/** The scaled residual t of each sample, with its variance v and Z = dt / d model. c is the variance that the data implies. */
const RESIDUAL = `
  r = model - data;
  used = trust < 0 ? r < 0 : trust;
  linear = gain * model + intercept;
  v = max(linear, floor);
  c = v - (linear >= floor) * gain * r;
  t = r / sqrt(v);
  Z = (1 + c / v) / (2 * sqrt(v));`;

/** The same with each variance fixed by `level`, a median-filtered copy of the data. */
const FIXED_RESIDUAL = `
  r = model - data;
  used = trust < 0 ? r < 0 : trust;
  Z = 1 / sqrt(max(gain * level + intercept, floor));
  t = r * Z;`;

type Frames = 'model' | 'data' | 'trust';
type Parameters = 'gain' | 'intercept' | 'floor' | 'B';
const FRAMES = ['model', 'data', 'trust'] as const;
const PARAMETERS = ['gain', 'intercept', 'floor', 'B'] as const;

/** Sums the loss and the squared residuals. Leaves the curvature, and the slope in place of the model. */
export function lossFormula(loss: Loss): Formula<Frames | 'curvature', Parameters | 'total' | 'squares'> {
  return formula(
    [...FRAMES, 'curvature'],
    [...PARAMETERS, 'total', 'squares'],
    `${RESIDUAL} ${LOSSES[loss].terms};
     total = sum(used * rho); squares = sum(used * r^2); curvature = used * D; model = used * Z * psi`,
  );
}

/**
 * Huber's loss with fixed variances. It is convex, and an
 * outlier cannot pull the model up to excuse itself. Its curvature is that of reweighted least squares, which never
 * overshoots. So it can be minimized from anywhere, and leads to the right valley of the others.
 */
export const CONVEX_LOSS = formula(
  [...FRAMES, 'curvature', 'level'],
  [...PARAMETERS, 'total', 'squares'],
  `${FIXED_RESIDUAL} psi = min(max(t, -B), B);
   total = sum(used * psi * (t - psi / 2)); squares = sum(used * r^2);
   curvature = used * Z^2 / max(abs(t) / B, 1); model = used * Z * psi`,
);

/**
 * GCV's weights w, which make an outlier's weighted residual B. Leaves w^2, and w times the signs in place of the
 * model. A sample that agrees with its neighbours is charged for the rest of its residual too, or smoothing every
 * star away would be cheap.
 */
export const GCV_WEIGHTS = formula(
  [...FRAMES, 'curvature', 'level', 'signs'],
  [...PARAMETERS, 'squares', 'samples'],
  `${FIXED_RESIDUAL} w = used * Z / max(abs(t) / B, 1); agrees = abs(data - level) * Z <= B;
   squares = sum((w * r)^2 + used * agrees * 2 * B * max(abs(t) - B, 0));
   samples = sum(used); curvature = w^2; model = w * signs`,
);
