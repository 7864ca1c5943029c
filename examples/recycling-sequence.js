// Solves a flow whose drift grows slowly. Each solve hands its slowest eigenvectors to the next.
import { add, derivativeOperator, laplacianOperator, scale, solve } from 'wellposed';

const shape = [48, 48];
const b = new Float64Array(48 * 48).map((_, i) => Math.sin(i ** 1.5));
const drift = derivativeOperator(shape, { axis: 1, boundary: 'reflect' });
const system = (speed) => add(laplacianOperator(shape), scale(speed, drift));

let recycle = true;
for (const speed of [0.01, 0.011, 0.012, 0.013]) {
  const { iterations, stopReason, details } = await solve(system(speed), b, { method: 'bicg', recycle });
  console.log(
    `bicg at speed ${speed}: ${stopReason} in ${iterations} steps, with ${details.recycled} vectors`,
  );
  recycle = details.recycle;
}

// cgs and bicgstab use a space without improving it, which is cheaper.
const plain = await solve(system(0.014), b, { method: 'bicgstab' });
const recycled = await solve(system(0.014), b, { method: 'bicgstab', recycle });
console.log(`bicgstab: ${recycled.iterations} steps with the space, ${plain.iterations} without`);
