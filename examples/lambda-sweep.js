// Traces the L-curve of a blurred picture with and without recycling, and then sharpens its edges.
import { applyOperator, blurOperator, gaussianPsf, solveEdgePreserving, sweepLambda } from 'wellposed';
import { addNoise, sheppLogan } from 'wellposed/problems';

const { data: truth, shape } = sheppLogan(48);
const A = blurOperator(shape, gaussianPsf(1.2));
const { b } = addNoise(await applyOperator(A, truth), 0.01);
const lambdas = Array.from({ length: 16 }, (_, i) => 10 ** (i / 4 - 3.5));
const error = (x) => (Math.hypot(...x.map((value, i) => value - truth[i])) / Math.hypot(...truth)).toFixed(2);

const sweep = await sweepLambda(A, b, lambdas);
const separate = await sweepLambda(A, b, lambdas, { recycle: false });
console.log(
  `${lambdas.length} lambdas took ${sweep.products} products, and ${separate.products} one by one.`,
);

const corner = sweep.solutions[sweep.corner];
console.log(`At the corner, lambda is ${corner.lambda.toPrecision(2)} and the error ${error(corner.x)}.`);

const edges = await solveEdgePreserving(A, b, lambdas, { minRounds: 6 });
console.log(`After ${edges.rounds.length} rounds of reweighting the error is ${error(edges.x)}.`);
