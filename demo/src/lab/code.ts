import { METHODS, PROBLEMS } from './catalogue.js';
import type { Setup } from './setup.js';

const SOURCES = import.meta.glob<string>('./problems/*.ts', {
  query: '?raw',
  import: 'default',
  eager: true,
});

/** A program that prints the errors that the page shows. */
export function codeOf({ problem, noise, methods, backend }: Setup): string {
  const runs = methods.map((method) => {
    const fields = Object.entries({ method, ...METHODS[method].options }).map(
      ([name, value]) => `${name}: ${typeof value === 'string' ? `'${value}'` : value}`,
    );
    return `  { ${fields.join(', ')} },`;
  });
  return `import { applyOperator, solve } from 'wellposed';
import { addNoise } from 'wellposed/problems';
${SOURCES[`./problems/${problem}.ts`].replaceAll('export ', '')}
const backend = '${backend}';
const { b, noise } = addNoise(await applyOperator(A, x, { backend }), ${noise} / 100);
const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0));
for (const options of [
${runs.join('\n')}
]) {
  const solution = await solve(A, b, { ...options, noise, backend, maxIterations: ${PROBLEMS[problem].steps} });
  const error = norm(solution.x.map((value, i) => value - x[i])) / norm(x);
  console.log(options.method, error.toPrecision(3));
}
`;
}
