/** Running totals of what decides speed on a GPU. They do not depend on the adapter's own speed. */
export class Counters {
  dispatches = 0;
  submits = 0;
  readBacks = 0;
  /** Read from and written to buffers by kernels. Twiddle tables and other small operands are left out. */
  bytesMoved = 0;
  buffersCreated = 0;
  pipelinesCreated = 0;
  bindGroupsCreated = 0;
  /** The most work in one submit, as the time that it would take on a weak GPU. */
  longestSubmitSeconds = 0;
}
