/** `withClipping`, for a frame that is on the back end and has no missing samples. */
import { extreme, neighbour } from '../../backends/formula/neighbours.js';
import { runPass } from '../../backends/formula/pass.js';
import { withScope, type Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf, type Shape } from '../../common/arrays.js';
import { uploadGates } from './gates.js';
import { SCATTER_FOOT, SCATTER_STEPS, STEEP_FOOT, STEEP_RUN, STRAY_SHARE, type Samples } from './samples.js';

export async function markClipping(
  scope: Scope,
  data: Vector,
  shape: Shape,
  white: number,
  mayScatter: boolean,
): Promise<Samples<Vector>> {
  const { backend } = scope;
  const planes = data.split(data.length / sizeOf(shape));
  const { count, isBlown } = await withScope(backend, (work) => findWhite(work, planes, shape, white));
  if (!isBlown && count <= STRAY_SHARE * data.length) return { data };

  const [mask, clipped] = scope.vector(2 * data.length).split(2);
  const hasWhite = isBlown && mayScatter ? scope.vector(sizeOf(shape)) : undefined;
  planes.forEach((plane, k) => {
    if (!hasWhite) return;
    const source = `hasWhite = ${k === 0 ? 'plane >= white' : 'max(hasWhite, plane >= white)'}`;
    runPass(backend, { source, fields: { hasWhite, plane, white } });
  });
  const around = shape.flatMap((_, axis) =>
    SCATTER_STEPS.map((step) => neighbour('hasWhite', step, axis, shape.length)),
  );
  const test = hasWhite
    ? `(data > ${SCATTER_FOOT} * white) * ${extreme('max', ['hasWhite', ...around])}`
    : 'data >= white';
  const fields = { data, mask, clipped, white, ...(hasWhite && { hasWhite }) };
  runPass(backend, { source: `clipped = ${test}; mask = 1 - clipped`, fields }, [planes.length, ...shape]);
  return { data, mask, clipped, blownAt: isBlown ? white : undefined };
}

async function findWhite(
  scope: Scope,
  planes: readonly Vector[],
  shape: Shape,
  white: number,
): Promise<{ count: number; isBlown: boolean }> {
  const [gate0, ...gates] = uploadGates(scope, shape, STEEP_RUN);
  const climbs = shape.map((_, axis) => {
    const next = neighbour('plane', STEEP_RUN, axis, shape.length);
    return `gate${axis} * (max(plane, ${next}) >= white) * (min(plane, ${next}) < ${STEEP_FOOT} * white)`;
  });
  const source = `count = sum(plane >= white); steep = sum(${climbs.join(' + ')})`;
  const named = Object.fromEntries(gates.map((gate, k) => [`gate${k + 1}`, gate]));
  const sums = scope.vector(2 * planes.length);
  planes.forEach((plane, k) => {
    const scalars = { gate0, count: sums.at(k), steep: sums.at(planes.length + k) };
    runPass(scope.backend, { source, fields: { plane, white, ...named }, scalars }, shape);
  });
  const values = await scope.backend.read(sums);
  return {
    count: sumOf(values.subarray(0, planes.length)),
    isBlown: sumOf(values.subarray(planes.length)) > 0,
  };
}
