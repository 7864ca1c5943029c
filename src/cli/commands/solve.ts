import type { BackendOptions } from '../../backends/choice.js';
import { formatShape, sizeOf, type NdArray, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { encodeImage, planEncoding } from '../../io/encode.js';
import type { ImageFile, Warn } from '../../io/image.js';
import { toOperator } from '../../operators/operator-like.js';
import type { Operator } from '../../operators/operator.js';
import { SOLVERS, type MethodName } from '../../solvers/methods.js';
import { COMMON_OPTIONS, solve, type Solution } from '../../solvers/solve.js';
import { about, asUsage, EXIT, UsageError } from '../failure.js';
import { encodeOptionsOf, type OutputFlags } from '../files/encoding.js';
import { Sources } from '../files/input.js';
import { checkWritable, identityOf, protectInputs, writeWhole } from '../files/output.js';
import { outputFormatOf } from '../files/targets.js';
import { readMethodOptions } from '../method-options.js';
import { factsOf, summaryOf } from '../run-facts.js';
import { printResult, printWarning, progressBar, type ReportingFlags } from '../terminal.js';

export interface SolveFlags extends OutputFlags, ReportingFlags, Pick<BackendOptions, 'backend' | 'threads'> {
  readonly method: MethodName;
  readonly noise?: number;
  readonly lambda?: number;
  readonly rule?: string;
  readonly penalty?: string;
  readonly x0?: string;
  readonly maxIterations?: number;
  readonly tolerance?: number;
  readonly memoryBudget?: number;
  readonly set?: readonly string[];
  readonly shape?: Shape;
  readonly report?: string;
}

export async function solveCommand(matrixFile: string, dataFile: string, flags: SolveFlags): Promise<number> {
  const { output, report, force } = flags;
  const format = outputFormatOf(output);
  const warnings: string[] = [];
  const warn: Warn = (message) => {
    warnings.push(message);
    printWarning(message);
  };
  const sources = new Sources(warn);
  const options = await readOptions(flags, sources);
  const A = await readOperator(matrixFile, sources);
  const b = await sources.array(dataFile, 'b');
  checkData(b, A, dataFile, matrixFile);
  checkOutputs(flags, sources);
  const layout = layoutOfSolution(A, flags);
  const encoding = encodeOptionsOf(flags, (message) => warn(`${output}: ${message}`));
  asUsage(() => planEncoding(layout, format, encoding), output);

  const solution: Solution = await solve(A, b, {
    ...options,
    method: flags.method,
    onProgress: progressBar(matrixFile, flags),
  });
  solution.warnings.forEach((message) => warn(message));
  await writeWhole(output, await encodeImage({ ...layout, data: solution.x }, format, encoding), force);
  if (report !== undefined) {
    const { renderReport } = await import('../report/page.js');
    const names = { matrix: matrixFile, data: dataFile, output };
    await writeWhole(
      report,
      await renderReport({ A, b: b.data, solution: { ...solution, shape: layout.shape, warnings }, names }),
      force,
    );
  }
  const { residualNorm, details } = solution;
  const record = {
    input: dataFile,
    matrix: matrixFile,
    output,
    ...factsOf(solution),
    residualNorm,
    details,
    warnings,
  };
  printResult(flags, record, `${output}: ${summaryOf(solution)}`);
  return EXIT.done;
}

async function readOptions(given: SolveFlags, sources: Sources): Promise<Record<string, unknown>> {
  const {
    method,
    noise,
    lambda,
    rule,
    penalty,
    x0,
    maxIterations,
    tolerance,
    memoryBudget,
    backend,
    threads,
  } = given;
  const flags = {
    noise,
    lambda,
    rule,
    penalty,
    x0,
    maxIterations,
    tolerance,
    memoryBudget,
    backend,
    threads,
  };
  const table = { ...(await SOLVERS[method]()).options, ...COMMON_OPTIONS };
  return readMethodOptions(method, table, { flags, assignments: given.set }, sources);
}

async function readOperator(file: string, sources: Sources): Promise<Operator> {
  const matrix = await sources.matrix(file, 'A');
  try {
    return toOperator(matrix);
  } catch (error) {
    throw about(file, error);
  }
}

function checkData(b: NdArray, A: Operator, dataFile: string, matrixFile: string): void {
  if (b.data.length === A.rows) return;
  const hint = b.shape.includes(A.rows)
    ? 'Give one right-hand side, with no other columns.'
    : 'Give one value for each row.';
  throw new WellposedError(
    'shape-mismatch',
    `${matrixFile} is ${A.rows} x ${A.columns}, but ${dataFile} holds ${formatShape(b.shape)} values. ${hint}`,
  );
}

function checkOutputs({ output, report, force }: SolveFlags, sources: Sources): void {
  if (report !== undefined && identityOf(report) === identityOf(output)) {
    throw new UsageError('--report and -o name the same file. Give the report a name of its own.');
  }
  const outputs = report === undefined ? [output] : [output, report];
  protectInputs(sources.paths, outputs);
  for (const path of outputs) checkWritable(path, force);
}

/** The solution's file, but for its values. */
function layoutOfSolution(A: Operator, { shape = A.inputShape }: SolveFlags): ImageFile {
  if (sizeOf(shape) !== A.columns) {
    throw new UsageError(
      `--shape ${formatShape(shape)} has ${sizeOf(shape)} values, but the solution has ${A.columns}.`,
    );
  }
  return { data: new Float64Array(A.columns), shape };
}
