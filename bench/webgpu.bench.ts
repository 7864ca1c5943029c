import { availableParallelism } from 'node:os';
import type { Section } from './harness/section.js';
import { adapterNotice, benchAdapter } from './webgpu/device.js';
import { fftProblem, matvecProblem, workloads } from './webgpu/peers.js';

export default {
  title: 'WebGPU beside jax-js, on one and the same adapter',
  workloads,
  async run(compare) {
    const adapter = await benchAdapter();
    console.log(adapterNotice(adapter));
    const threads = adapter.software ? availableParallelism() : 1;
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
        rounds: 5,
      });
    }
  },
} satisfies Section;
