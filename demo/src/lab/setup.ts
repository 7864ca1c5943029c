import { methodsFor, PROBLEMS, type LabMethod, type ProblemName } from './catalogue.js';

export const MOST_METHODS = 3;

/** All that decides a run. */
export interface Setup {
  readonly problem: ProblemName;
  /** The norm of the noise, in per cent of the data's. */
  readonly noise: number;
  readonly methods: readonly LabMethod[];
  readonly backend: 'wasm' | 'webgpu';
}

/** From the form or the page's address. What is missing or unknown takes its default. */
export function setupOf(fields: URLSearchParams | FormData): Setup {
  const problem =
    (Object.keys(PROBLEMS) as ProblemName[]).find((name) => name === fields.get('problem')) ?? 'heat';
  const noise = Number(fields.get('noise'));
  const offered = methodsFor(problem);
  const methods = offered.filter((name) => fields.getAll('method').includes(name));
  return {
    problem,
    noise: noise > 0 && noise <= 100 ? noise : 3,
    methods: (methods.length > 0 ? methods : offered).slice(0, MOST_METHODS),
    backend: fields.get('backend') === 'webgpu' ? 'webgpu' : 'wasm',
  };
}

export function addressOf({ problem, noise, methods, backend }: Setup): string {
  const fields = new URLSearchParams({ problem, noise: `${noise}`, backend });
  for (const method of methods) fields.append('method', method);
  return `#${fields}`;
}
