import type { Scope } from '../backends/scope.js';
import { combine, scale as scaleVector } from '../backends/vector-ops.js';
import { formatShape } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkValue, FINITE } from '../common/options.js';
import { toOperator, type OperatorLike } from './operator-like.js';
import { Operator, type Product } from './operator.js';

/** The transpose of A. */
export function adjoint(A: OperatorLike): Operator {
  const operator = toOperator(A);
  return new Operator(
    operator.outputShape,
    operator.inputShape,
    (scope) => {
      const bound = operator.bind(scope);
      return { apply: bound.adjoint, adjoint: bound.apply };
    },
    operator.cost,
  );
}

/** factor * A. */
export function scale(factor: number, A: OperatorLike): Operator {
  checkValue('The factor', factor, FINITE);
  const operator = toOperator(A);
  return new Operator(
    operator.inputShape,
    operator.outputShape,
    (scope) => {
      const bound = operator.bind(scope);
      const scaled =
        (product: Product): Product =>
        async (input, output) => {
          await product(input, output);
          scaleVector(scope.backend, factor, output);
        };
      return { apply: scaled(bound.apply), adjoint: scaled(bound.adjoint) };
    },
    operator.cost,
  );
}

/** The product A B C ...: the last one acts first. */
export function compose(first: OperatorLike, ...others: OperatorLike[]): Operator {
  return [first, ...others].map(toOperator).reduce((outer, inner) => {
    if (outer.columns !== inner.rows)
      throw misfit('compose', outer, inner, "make the first's input the second's output");
    return new Operator(
      inner.inputShape,
      outer.outputShape,
      (scope) => {
        const [A, B] = [outer.bind(scope), inner.bind(scope)];
        const middle = scope.vector(B.rows);
        const chain =
          (before: Product, after: Product): Product =>
          async (input, output) => {
            await before(input, middle);
            await after(middle, output);
          };
        return { apply: chain(B.apply, A.apply), adjoint: chain(A.adjoint, B.adjoint) };
      },
      outer.cost + inner.cost,
    );
  });
}

/** The sum A + B + ... */
export function add(first: OperatorLike, ...others: OperatorLike[]): Operator {
  const terms = [first, ...others].map(toOperator);
  const [{ rows, columns, inputShape, outputShape }] = terms;
  const odd = terms.find((term) => term.rows !== rows || term.columns !== columns);
  if (odd) throw misfit('add', terms[0], odd, 'give them the same input and the same output');
  return new Operator(
    inputShape,
    outputShape,
    (scope) => {
      const bound = terms.map((term) => term.bind(scope));
      return {
        apply: sumOf(
          scope,
          rows,
          bound.map((term) => term.apply),
        ),
        adjoint: sumOf(
          scope,
          columns,
          bound.map((term) => term.adjoint),
        ),
      };
    },
    sumOfCosts(terms),
  );
}

/** The block column [A; B; ...]: one input, and the outputs one after another. */
export function stack(first: OperatorLike, ...others: OperatorLike[]): Operator {
  const blocks = [first, ...others].map(toOperator);
  const [{ columns, inputShape }] = blocks;
  const odd = blocks.find((block) => block.columns !== columns);
  if (odd) throw misfit('stack', blocks[0], odd, 'give them the same input');
  const starts = blocks.reduce((sums, block, i) => [...sums, sums[i] + block.rows], [0]);
  return new Operator(
    inputShape,
    [starts[blocks.length]],
    (scope) => {
      const bound = blocks.map((block) => block.bind(scope));
      const adjoints = bound.map(
        (block, i): Product =>
          (y, x) =>
            block.adjoint(y.slice(starts[i], block.rows), x),
      );
      return {
        async apply(x, y) {
          for (const [i, block] of bound.entries()) await block.apply(x, y.slice(starts[i], block.rows));
        },
        adjoint: sumOf(scope, columns, adjoints),
      };
    },
    sumOfCosts(blocks),
  );
}

function sumOfCosts(operators: readonly Operator[]): number {
  return operators.reduce((sum, { cost }) => sum + cost, 0);
}

function sumOf(scope: Scope, length: number, [first, ...others]: Product[]): Product {
  const term = scope.vector(length);
  return async (input, output) => {
    await first(input, output);
    for (const product of others) {
      await product(input, term);
      combine(scope.backend, 1, term, 1, output);
    }
  };
}

function misfit(action: string, A: Operator, B: Operator, remedy: string): WellposedError {
  const [a, b] = [A, B].map((it) => `from ${formatShape(it.inputShape)} to ${formatShape(it.outputShape)}`);
  return new WellposedError('shape-mismatch', `Cannot ${action} an operator ${a} and one ${b}: ${remedy}.`);
}
