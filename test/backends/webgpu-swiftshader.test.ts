import { describe } from 'vitest';
import { hasAdapter, openAtDefaultLimits } from '../support/gpu.js';
import { contractSuite } from './contract.js';

// A second, independent shader compiler.
const SWIFTSHADER = /swiftshader/i;

describe.skipIf(!(await hasAdapter(SWIFTSHADER)))('webgpu', () => {
  contractSuite('SwiftShader', () => openAtDefaultLimits(SWIFTSHADER), { brief: true });
});
