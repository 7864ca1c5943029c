import { availableParallelism } from 'node:os';
import type { Section } from './harness/section.js';
import { benchAdapter } from './webgpu/device.js';
import { fftProblem, matvecProblem, workloads } from './webgpu/peers.js';

export default {
  title: 'WebGPU beside jax-js, on one and the same adapter',
  workloads,
  async run(compare) {
    const { name, software } = await benchAdapter();
    console.log(software ? `${name} is a SOFTWARE adapter: these are not a GPU's times.\n` : `On ${name}.\n`);
    const threads = software ? availableParallelism() : 1;
    const problems = [
      matvecProblem(4096, false),
      matvecProblem(4096, true),
      fftProblem(1024, 1024),
      fftProblem(1000, 1500),
    ];
    for (const { workloads: sides, ...problem } of problems) {
      const ours = { name: 'webgpu', threads, workload: sides[0] };
      await compare({
        ...problem,
        ours,
        peer: { name: 'jax-js', threads, workload: sides[1] },
        target: 1,
        rounds: 3,
      });
    }
  },
} satisfies Section;
