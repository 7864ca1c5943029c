import { describe } from 'vitest';
import { gpuAvailable, openAtDefaultLimits } from '../support/gpu.js';
import { contractSuite } from './contract.js';

describe.skipIf(!gpuAvailable)('webgpu', () => {
  contractSuite('the first adapter (llvmpipe where there is no GPU)', () => openAtDefaultLimits());
});
