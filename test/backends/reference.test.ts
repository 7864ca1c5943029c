import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { contractSuite } from './contract.js';

contractSuite('reference', () => new ReferenceBackend());
