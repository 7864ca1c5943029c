export { WellposedError, type ErrorCode } from './common/errors.js';
