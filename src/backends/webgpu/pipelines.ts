import type { Block } from './buffer-pool.js';
import type { Counters } from './counters.js';
import type { Faults } from './faults.js';
import { COMPUTE_STAGE } from './flags.js';
import { isWritable, type Binding, type Constants, type Kernel } from './kernel.js';

const MOST_BIND_GROUPS = 4096;

/** A pipeline that is compiled in the background. */
export class Compilation {
  /** Settles when `pipeline` is there, and is gone from then on. */
  pending: Promise<void> | undefined;
  pipeline!: GPUComputePipeline;

  constructor(compiling: Promise<GPUComputePipeline>) {
    this.pending = compiling.then((pipeline) => {
      this.pipeline = pipeline;
      this.pending = undefined;
    });
  }
}

export interface Pipeline {
  readonly compiled: Compilation;
  readonly layout: GPUBindGroupLayout;
  /** Which bindings are writable. Pipelines that agree in this share their layout and their bind groups. */
  readonly access: string;
}

/** Compiles each variant of a kernel once, and keeps the bind groups that were used last. */
export class Pipelines {
  readonly #variants = new WeakMap<Kernel, Map<string, Pipeline>>();
  readonly #layouts = new Map<string, GPUBindGroupLayout>();
  /** The longest unused first. */
  readonly #bindGroups = new Map<string, { group: GPUBindGroup; blocks: readonly Block[] }>();

  constructor(
    private readonly device: GPUDevice,
    private readonly parameterLayout: GPUBindGroupLayout,
    private readonly faults: Faults,
    private readonly counters: Counters,
  ) {}

  pipeline(kernel: Kernel, bindings: readonly Binding[], constants: Constants): Pipeline {
    const variants = this.#variants.get(kernel) ?? new Map<string, Pipeline>();
    const sharing = bindings.map(
      ({ arrays, aligned }) => `${arrays.map(({ name }) => name).join()}:${aligned}`,
    );
    const key = `${sharing.join(' ')} ${Object.values(constants).join()}`;
    let variant = variants.get(key);
    if (!variant) {
      variant = this.faults.watch(() => this.#compile(kernel, bindings, constants));
      this.#variants.set(kernel, variants.set(key, variant));
    }
    return variant;
  }

  bindGroup({ layout, access }: Pipeline, blocks: readonly Block[]): GPUBindGroup {
    const key = `${access} ${blocks.map((block) => block.id).join()}`;
    const entry = this.#bindGroups.get(key) ?? { group: this.#bind(layout, blocks), blocks };
    this.#bindGroups.delete(key);
    this.#bindGroups.set(key, entry);
    if (this.#bindGroups.size > MOST_BIND_GROUPS) {
      const [oldest] = this.#bindGroups.keys();
      this.#bindGroups.delete(oldest);
    }
    return entry.group;
  }

  forget(block: Block): void {
    for (const [key, { blocks }] of this.#bindGroups)
      if (blocks.includes(block)) this.#bindGroups.delete(key);
  }

  #bind(layout: GPUBindGroupLayout, blocks: readonly Block[]): GPUBindGroup {
    this.counters.bindGroupsCreated++;
    const entries = blocks.map(({ buffer }, binding) => ({ binding, resource: { buffer } }));
    return this.faults.watch(() => this.device.createBindGroup({ layout, entries }));
  }

  #compile(kernel: Kernel, bindings: readonly Binding[], constants: Constants): Pipeline {
    const { device } = this;
    const types = bindings.map((binding) => (isWritable(binding) ? 'storage' : 'read-only-storage'));
    const access = types.join();
    const layout =
      this.#layouts.get(access) ??
      device.createBindGroupLayout({
        entries: types.map((type, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer: { type } })),
      });
    this.#layouts.set(access, layout);
    this.counters.pipelinesCreated++;
    const compiling = device.createComputePipelineAsync({
      label: kernel.name,
      layout: device.createPipelineLayout({ bindGroupLayouts: [this.parameterLayout, layout] }),
      compute: { module: device.createShaderModule({ code: kernel.link(bindings, constants) }) },
    });
    return { compiled: new Compilation(compiling), layout, access };
  }
}
