import { bytesPerValue } from '../backends/precision.js';
import type { Job } from './job.js';

/** `wanted`, or fewer if that many steps of `length` values each would outgrow the memory budget. */
export function storableSteps(length: number, wanted: number, job: Job): number {
  return Math.max(
    1,
    Math.min(wanted, Math.floor(job.memoryBudget / bytesPerValue(job.backend) / length) - 1),
  );
}
