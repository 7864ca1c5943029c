import { columnView, matrixView, transposed } from '../../backends/matrix-view.js';
import { fill } from '../../backends/vector-ops.js';
import type { Floats } from '../../common/arrays.js';
import { Operator, planProducts } from '../operator.js';
import { SparseOperator } from '../sparse.js';
import type { Cluster } from './cluster-tree.js';

interface Panel {
  /** Runs of whole rows. */
  parts: Floats[];
  rows: number;
  firstRow: number;
}

/**
 * A matrix whose every row is dense over one cluster, and zero elsewhere. The rows of a cluster make one panel, so a
 * product takes one call for each cluster, however many blocks there are.
 */
export class Panels {
  rows = 0;
  storedValues = 0;
  readonly #panels = new Map<Cluster, Panel>();

  constructor(
    readonly columns: number,
    private readonly Values: Float32ArrayConstructor | Float64ArrayConstructor,
  ) {}

  /** The result tells, after `finish`, the number of the first of these rows. */
  add(cluster: Cluster, lines: readonly Floats[]): () => number {
    const panel = this.#panels.get(cluster) ?? { parts: [], rows: 0, firstRow: 0 };
    const place = panel.rows;
    this.#panels.set(cluster, panel);
    panel.parts.push(this.#join(lines));
    panel.rows += lines.length;
    this.rows += lines.length;
    this.storedValues += lines.length * cluster.size;
    return () => panel.firstRow + place;
  }

  finish(): Operator {
    let next = 0;
    const panels = [...this.#panels].map(([{ start, size }, panel]) => {
      [panel.firstRow, next] = [next, next + panel.rows];
      return {
        start,
        size,
        firstRow: panel.firstRow,
        rows: panel.rows,
        values: this.#join(panel.parts.splice(0)),
      };
    });
    return new Operator(
      [this.columns],
      [this.rows],
      (scope) => {
        const { backend } = scope;
        const bound = panels.map((panel) => ({
          ...panel,
          view: matrixView(scope.upload(panel.values), panel.rows, panel.size),
        }));
        return planProducts({
          apply(x, y) {
            for (const { view, start, size, firstRow, rows } of bound)
              backend.multiply(view, columnView(x.slice(start, size)), columnView(y.slice(firstRow, rows)));
          },
          adjoint(y, x) {
            fill(backend, x, 0);
            for (const { view, start, size, firstRow, rows } of bound)
              backend.multiply(
                transposed(view),
                columnView(y.slice(firstRow, rows)),
                columnView(x.slice(start, size)),
                { beta: 1 },
              );
          },
        });
      },
      this.storedValues,
    );
  }

  #join(parts: readonly Floats[]): Floats {
    const whole = new this.Values(parts.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const part of parts) {
      whole.set(part, at);
      at += part.length;
    }
    return whole;
  }
}

/** y[i] = x[indices[i]] */
export function gatherOperator(indices: Uint32Array, columns: number): Operator {
  const rows = indices.length;
  const rowStarts = new Uint32Array(rows + 1).map((_, i) => i);
  return new SparseOperator({
    rows,
    columns,
    rowStarts,
    columnIndices: indices,
    values: new Float32Array(rows).fill(1),
  });
}
