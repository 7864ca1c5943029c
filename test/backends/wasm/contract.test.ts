import { openWasm } from '../../../src/backends/wasm/index.js';
import { contractSuite } from '../contract.js';

contractSuite('wasm, one thread', () => openWasm({ threads: 1 }));
contractSuite('wasm, three threads', () => openWasm({ threads: 3 }));
