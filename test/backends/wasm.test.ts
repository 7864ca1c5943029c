import { openWasm } from '../../src/backends/wasm/index.js';
import { contractSuite } from './contract.js';

contractSuite('wasm, one thread', () => openWasm({ threads: 1 }));
