/**
 * The real Fourier transform along the tubes of a (slices, rows, n) array. The spectrum has the shape
 * (slices, faces, 2, rows): for each of the floor(n / 2) + 1 frequencies that conjugate symmetry leaves, the real
 * parts of all rows and then the imaginary parts.
 */
import { fastLength, isSmooth } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import type { CsrMatrix } from '../../common/arrays.js';
import { buildCsr, transposeCsr } from '../../common/csr.js';
import { add, compose } from '../algebra.js';
import { Operator, planProducts, type Products } from '../operator.js';
import { bindSparseFactors } from '../sparse.js';

export function faceCount(n: number): number {
  return (n >> 1) + 1;
}

/** 2 if the face also stands for its conjugate, and 1 if it is real. */
function multiplicity(face: number, n: number): number {
  return face === 0 || 2 * face === n ? 1 : 2;
}

/**
 * `plain` is NumPy's `rfft`. `isometric` weights the faces so that norms and inner products are those of the array,
 * and then the adjoint is the inverse.
 */
export function tubeTransform(
  slices: number,
  rows: number,
  n: number,
  scaling: 'plain' | 'isometric',
): Operator {
  const weight = (face: number, part: number): number => {
    if (part >= multiplicity(face, n)) return 0;
    return scaling === 'plain' ? 1 : Math.sqrt(multiplicity(face, n) / n);
  };
  const bind = isSmooth(n) ? bindFft : bindChirpZ;
  return new Operator([slices, rows, n], [slices, faceCount(n), 2, rows], (scope) =>
    bind(scope, { slices, rows, n, weight }),
  );
}

interface Transform {
  readonly slices: number;
  readonly rows: number;
  readonly n: number;
  /** The factor on the real (0) or imaginary (1) part of a face. */
  readonly weight: (face: number, part: number) => number;
}

function bindFft(scope: Scope, { slices, rows, n, weight }: Transform): Products {
  const { backend } = scope;
  const faces = faceCount(n);
  const plan = scope.own(backend.planFourier([n], slices * rows));
  const [byRow, byFace] = [0, 1].map(() => scope.vector(2 * slices * rows * faces));
  const [real, imaginary] = byRow.split(2);
  // From (2, slices, faces) to (slices, faces, 2).
  const pairUp = (factor: (face: number) => number): CsrMatrix =>
    buildCsr(2 * slices * faces, 2 * slices * faces, (line, put) => {
      const [item, part] = [line >> 1, line & 1];
      put(part * slices * faces + item, weight(item % faces, part) * factor(item % faces));
    });
  const forward = scope.own(backend.planSparse([pairUp(() => 1), rows]));
  const backward = scope.own(
    backend.planSparse([transposeCsr(pairUp((face) => n / multiplicity(face, n))), rows]),
  );
  return planProducts({
    apply(x, spectrum) {
      plan.forward(x, real, imaginary);
      backend.transpose(byRow, byFace, rows, faces);
      forward.apply(byFace, spectrum);
    },
    adjoint(spectrum, x) {
      backward.apply(spectrum, byFace);
      backend.transpose(byFace, byRow, faces, rows);
      plan.inverse(real, imaginary, x);
    },
  });
}

/**
 * Bluestein's identity, for lengths that the FFT does not take. With c_j = exp(i pi j^2 / n),
 * X_f = conj(c_f) sum_j c_{f-j} conj(c_j) x_j: a convolution, which can be padded to any length.
 */
function bindChirpZ(scope: Scope, { slices, rows, n, weight }: Transform): Products {
  const [faces, tubes] = [faceCount(n), slices * rows];
  const angle = (j: number): number => (Math.PI * ((j * j) % (2 * n))) / n;
  const eachTube = (matrix: CsrMatrix): Operator =>
    new Operator([tubes, matrix.columns], [tubes, matrix.rows], () =>
      bindSparseFactors(scope, [tubes, matrix]),
    );
  const modulation = buildCsr(2 * n, n, (row, put) =>
    put(row % n, row < n ? Math.cos(angle(row)) : -Math.sin(angle(row - n))),
  );

  // c = cos(angle) + i cos(angle - pi / 2), so there are two real convolutions, the second turned by i.
  const [cosine, sine] = [0, Math.PI / 2].map((turn) => {
    const values = Float64Array.from({ length: n + faces - 1 }, (_, k) => Math.cos(angle(k - n + 1) - turn));
    const grid = {
      batch: 2 * tubes,
      period: [fastLength(values.length)],
      inputShape: [n],
      outputShape: [faces],
    };
    const convolution = new Operator([2 * tubes, n], [2 * tubes, faces], () =>
      planProducts(
        scope.own(scope.backend.planConvolution(grid, { values, shape: [values.length], origin: [n - 1] })),
      ),
    );
    const demodulation = buildCsr(2 * faces, 2 * faces, (row, put) => {
      const [face, part] = [row >> 1, row & 1];
      const [cos, sin] = [Math.cos, Math.sin].map((f) => weight(face, part) * f(turn - angle(face)));
      put(face, part === 0 ? cos : sin);
      put(faces + face, part === 0 ? -sin : cos);
    });
    return compose(eachTube(demodulation), convolution);
  });

  const transposition = new Operator([slices, rows, 2 * faces], [slices, 2 * faces, rows], ({ backend }) =>
    planProducts({
      apply: (x, y) => backend.transpose(x, y, rows, 2 * faces),
      adjoint: (y, x) => backend.transpose(y, x, 2 * faces, rows),
    }),
  );
  return compose(transposition, add(cosine, sine), eachTube(modulation)).bind(scope);
}
