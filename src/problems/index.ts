/**
 * Test problems with known solutions, and seeded noise.
 * @module wellposed/problems
 */
export {
  baart,
  deriv2,
  foxgood,
  gravity,
  heat,
  phillips,
  shaw,
  type TestProblem,
  type TestProblemOptions,
} from './integral-equations.js';
export { addNoise, type NoisyData } from './noise.js';
export { sheppLogan } from './phantom.js';
export { rbfHelmholtz, type PointCloud, type RbfOptions, type RbfProblem } from './rbf.js';
