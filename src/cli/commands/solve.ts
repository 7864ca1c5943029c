import { checkFinite, formatShape, sameShape, sizeOf, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { fromColumnMajor } from '../../io/binary/samples.js';
import { encodeImage, planEncoding } from '../../io/encode.js';
import type { ImageFile, Warn } from '../../io/image.js';
import { toOperator } from '../../operators/operator-like.js';
import type { Operator } from '../../operators/operator.js';
import { tProductOperator } from '../../operators/tensor/t-product.js';
import { defaultMethod, SOLVERS, type MethodName } from '../../solvers/method-table.js';
import { PENALTY_WORD } from '../../solvers/priors/prior.js';
import { COMMON_OPTIONS, penaltyFor, solve, type Solution } from '../../solvers/solve.js';
import { asUsage, concerning, EXIT, UsageError } from '../failure.js';
import { encodeOptionsOf, type OutputFlags } from '../files/encoding.js';
import { formatOf } from '../files/endings.js';
import { Sources } from '../files/input.js';
import { checkWritable, identityOf, protectInputs, writeWhole } from '../files/output.js';
import { splitSource } from '../files/source.js';
import { outputFormatOf } from '../files/targets.js';
import { readMethodOptions, type SolverFlags, type Table } from '../method-options.js';
import { factsOf, summaryOf } from '../run-facts.js';
import { formatNumber, printResult, printWarning, progressBar, type ReportingFlags } from '../terminal.js';
import { toNumber } from '../values.js';

export interface SolveFlags extends OutputFlags, ReportingFlags, SolverFlags {
  readonly method?: MethodName;
  readonly penalty?: string;
  readonly nonNegative?: boolean;
  readonly bounds?: string;
  readonly preconditioner?: string;
  readonly order?: 'rows' | 'columns';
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
  const { A, b } = await readSystem(matrixFile, dataFile, flags, sources);
  const layout = layoutOfSolution(A, flags);
  const { readsByColumns } = sources;
  const options = await readOptions(
    flags,
    readsByColumns ? layout.shape.toReversed() : layout.shape,
    sources,
  );
  checkOutputs(flags, sources);
  const encoding = encodeOptionsOf(flags, (message) => warn(`${output}: ${message}`));
  asUsage(() => concerning(output, () => planEncoding(layout, format, encoding)));

  const solution: Solution = await solve(A, b, {
    ...options,
    onProgress: progressBar(matrixFile, flags),
  });
  solution.warnings.forEach((message) => warn(message));
  const x = readsByColumns ? fromColumnMajor(solution.x, layout.shape).data : solution.x;
  await writeWhole(output, await encodeImage({ ...layout, data: x }, format, encoding), force);
  if (report !== undefined) {
    const { renderReport } = await import('../report/page.js');
    const names = { matrix: matrixFile, data: dataFile, output };
    await writeWhole(
      report,
      await renderReport({ A, b, solution: { ...solution, x, shape: layout.shape, warnings }, names }),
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
  printResult(flags, record, `${output}: ${summaryOf(solution)}${choiceOf(solution)}`);
  return EXIT.done;
}

/** What `--penalty auto` found. */
function choiceOf({ details }: Solution): string {
  if (!details || !('scores' in details) || !details.scores) return '';
  const scores = details.scores.map(({ penalty, score }) => `${penalty} ${formatNumber(score)}`);
  return `\npenalty ${details.penalty}, by the error on rows left out: ${scores.join(', ')}`;
}

async function readOptions(flags: SolveFlags, shape: Shape, sources: Sources): Promise<object> {
  const { x0, tolerance, nonNegative, preconditioner } = flags;
  const bounds = flags.bounds === undefined ? undefined : await readBounds(flags.bounds, sources);
  const isWord = flags.penalty === undefined || PENALTY_WORD.accepts(flags.penalty);
  const given = isWord ? flags.penalty : await sources.matrix(flags.penalty ?? '', 'penalty');
  const { method = defaultMethod({ penalty: given, nonNegative, bounds }) } = flags;
  const table: Table = { ...(await SOLVERS[method]()).options, ...COMMON_OPTIONS };
  const penalty = penaltyFor(table, given, shape);
  if (typeof penalty === 'string' && table.penalty?.accepts(penalty) === false)
    throw new UsageError(`The method ${method} does not take --penalty ${penalty}. Drop --method.`);
  const own = { penalty, x0, tolerance, nonNegative, bounds, preconditioner };
  return { ...(await readMethodOptions(method, table, flags, own, sources)), method, shape };
}

/** Each end is a number, a file with one for each unknown, or else open: `inf`, `-inf` or nothing. */
async function readBounds(text: string, sources: Sources): Promise<(number | ArrayLike<number>)[]> {
  const ends = text.split(',');
  if (ends.length !== 2) throw new UsageError(`Write --bounds as LOW,HIGH, such as 0,1, not "${text}".`);
  return Promise.all(
    ends.map(async (end, side) => {
      if (end === '') return side === 0 ? -Infinity : Infinity;
      const number = toNumber(end.replace(/^([+-]?)inf$/i, '$1Infinity'));
      return Number.isNaN(number) ? sources.values(end) : number;
    }),
  );
}

function isMatlab(source: string): boolean {
  return formatOf(splitSource(source).path) === 'mat';
}

/** An A of three axes acts by the t-product, on as many lateral slices as b has. */
async function readSystem(
  matrixFile: string,
  dataFile: string,
  { order }: SolveFlags,
  sources: Sources,
): Promise<{ A: Operator; b: ArrayLike<number> }> {
  const matrix = await sources.matrix(matrixFile, 'A');
  const b = await sources.array(dataFile, 'b');
  const isTensor = 'shape' in matrix && matrix.shape.length === 3;
  const A = concerning(matrixFile, () =>
    isTensor
      ? tProductOperator([...b.shape.slice(0, -2), ...matrix.shape.slice(1)], matrix)
      : toOperator(matrix),
  );
  concerning(dataFile, () => checkFinite('b', b.data));
  // A matrix from MATLAB acts on X(:), and so does one that comes with a grid of data from there.
  const isFromMatlab = isMatlab(matrixFile) || (isMatlab(dataFile) && Math.max(...b.shape) < b.data.length);
  sources.readsByColumns = !isTensor && (order ? order === 'columns' : isFromMatlab);
  if (isTensor ? sameShape(b.shape, A.outputShape) : b.data.length === A.rows)
    return { A, b: sources.flatten(b) };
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
