/** True also in Deno and Bun, which have Node's modules. */
export function isNode(): boolean {
  return globalThis.process?.getBuiltinModule !== undefined;
}

/** Node's `require`, for packages that are installed beside this one. Bundlers do not follow it. */
export function nodeRequire(): NodeJS.Require {
  return process.getBuiltinModule('module').createRequire(import.meta.url);
}
