import {
  checkFinite,
  formatShape,
  sameShape,
  sizeOf,
  type NdArray,
  type Shape,
} from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { encodeImage, planEncoding } from '../../io/encode.js';
import type { ImageFile, Warn } from '../../io/image.js';
import { derivativeOperator } from '../../operators/derivative.js';
import { toOperator } from '../../operators/operator-like.js';
import type { Operator } from '../../operators/operator.js';
import { tProductOperator } from '../../operators/tensor/t-product.js';
import { defaultMethod, SOLVERS, type MethodName } from '../../solvers/method-table.js';
import { COMMON_OPTIONS, solve, type Solution } from '../../solvers/solve.js';
import { asUsage, concerning, EXIT, UsageError } from '../failure.js';
import { encodeOptionsOf, type OutputFlags } from '../files/encoding.js';
import { Sources } from '../files/input.js';
import { checkWritable, identityOf, protectInputs, writeWhole } from '../files/output.js';
import { outputFormatOf } from '../files/targets.js';
import { readMethodOptions, type SolverFlags } from '../method-options.js';
import { factsOf, summaryOf } from '../run-facts.js';
import { printResult, printWarning, progressBar, type ReportingFlags } from '../terminal.js';

export interface SolveFlags extends OutputFlags, ReportingFlags, SolverFlags {
  readonly method?: MethodName;
  readonly penalty?: string;
  readonly x0?: string;
  readonly tolerance?: number;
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
  const { A, b } = await readSystem(matrixFile, dataFile, sources);
  const layout = layoutOfSolution(A, flags);
  const options = await readOptions(flags, layout.shape, sources);
  checkOutputs(flags, sources);
  const encoding = encodeOptionsOf(flags, (message) => warn(`${output}: ${message}`));
  asUsage(() => concerning(output, () => planEncoding(layout, format, encoding)));

  const solution: Solution = await solve(A, b, {
    ...options,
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

async function readOptions(flags: SolveFlags, shape: Shape, sources: Sources): Promise<object> {
  const { method = defaultMethod(flags), x0, tolerance } = flags;
  const order = ['d1', 'd2'].indexOf(flags.penalty ?? '') + 1;
  const penalty = order > 0 ? derivativeOperator(shape, { order }) : flags.penalty;
  const table = { ...(await SOLVERS[method]()).options, ...COMMON_OPTIONS };
  return { ...(await readMethodOptions(method, table, flags, { penalty, x0, tolerance }, sources)), method };
}

/** An A of three axes acts by the t-product, on as many lateral slices as b has. */
async function readSystem(
  matrixFile: string,
  dataFile: string,
  sources: Sources,
): Promise<{ A: Operator; b: NdArray }> {
  const matrix = await sources.matrix(matrixFile, 'A');
  const b = await sources.array(dataFile, 'b');
  const isTensor = 'shape' in matrix && matrix.shape.length === 3;
  const A = concerning(matrixFile, () =>
    isTensor
      ? tProductOperator([...b.shape.slice(0, -2), ...matrix.shape.slice(1)], matrix)
      : toOperator(matrix),
  );
  concerning(dataFile, () => checkFinite('b', b.data));
  if (isTensor ? sameShape(b.shape, A.outputShape) : b.data.length === A.rows) return { A, b };
  const found = `${matrixFile} is ${formatShape(isTensor ? matrix.shape : [A.rows, A.columns])}, but ${dataFile} holds ${formatShape(b.shape)} values.`;
  throw new WellposedError(
    'shape-mismatch',
    `${found} Give one right-hand side, of ${formatShape(A.outputShape)} values.`,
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
