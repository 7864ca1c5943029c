/**
 * Node 20 has no quick optimizing compiler, and hands even briefly warm functions to its slow one. That takes a
 * quarter of a short command's CPU time, and is seldom earned back. This has it wait for eight times as much work.
 */
export function delayOptimizing(): void {
  // Other versions would complain of a flag that they do not know.
  if (process.versions.v8.startsWith('11.3.'))
    process.getBuiltinModule('v8').setFlagsFromString(`--interrupt-budget=${2 ** 20}`);
}
