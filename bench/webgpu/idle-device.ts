// A GPU that does no work, so that all the time that is left is the host's. Its read-backs replay those of the same job
// on wasm: the host then makes the same choices, and has a real picture to encode.

import { DESKTOP } from './limits.js';

/** The bytes of each read-back, in order. */
export type Recording = readonly Uint8Array[];

export const LIMITS = {
  ...DESKTOP,
  maxBufferSize: 2 ** 31,
  maxStorageBufferBindingSize: 2 ** 31,
};
/** What the command reads back while it warms up, which it does only on a GPU, and before all else. */
const REHEARSAL_BYTES = 48;
const INFO = { vendor: '', architecture: '', device: 'idle', description: 'idle', isFallbackAdapter: false };

const nothing = (): void => {};
const thing = (): object => ({});
const pass = {
  setPipeline: nothing,
  setBindGroup: nothing,
  setScissorRect: nothing,
  dispatchWorkgroups: nothing,
  draw: nothing,
  end: nothing,
};
const pipeline = async (): Promise<object> => ({ getBindGroupLayout: thing });

/** With no recording, zeros are read. */
export function idleDevice(recording?: Recording): GPUDevice {
  const unread = recording && [...recording];
  const replay = (size: number): ArrayBufferLike => {
    const isRehearsal = size === REHEARSAL_BYTES && unread?.length === recording?.length;
    if (!unread || isRehearsal) return new ArrayBuffer(size);
    const index = unread.findIndex(({ length }) => length === size);
    if (index < 0) throw new Error(`The recording has no read-back of ${size} bytes left.`);
    return unread.splice(index, 1)[0].buffer;
  };
  // A driver copies what is written into memory that it keeps.
  let staging = new Uint8Array(0);
  const device = {
    limits: LIMITS,
    features: new Set(),
    adapterInfo: INFO,
    lost: new Promise(nothing),
    queue: {
      submit: nothing,
      writeBuffer(_: unknown, __: number, data: ArrayBufferView | ArrayBuffer): void {
        if (!ArrayBuffer.isView(data)) return;
        if (staging.length < data.byteLength) staging = new Uint8Array(data.byteLength);
        staging.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
      },
    },
    createBuffer() {
      let mapped: ArrayBufferLike;
      return {
        mapAsync(_: number, __: number, size: number): Promise<void> {
          mapped = replay(size);
          return new Promise(setImmediate);
        },
        getMappedRange: () => mapped,
        unmap: nothing,
        destroy: nothing,
      };
    },
    createCommandEncoder: () => ({
      beginComputePass: () => pass,
      beginRenderPass: () => pass,
      copyBufferToBuffer: nothing,
      finish: thing,
    }),
    createBindGroup: thing,
    createBindGroupLayout: thing,
    createPipelineLayout: thing,
    createShaderModule: thing,
    createComputePipelineAsync: pipeline,
    createRenderPipelineAsync: pipeline,
    createTexture: ({ size: [width, height], ...rest }: { size: number[] }) => ({
      ...rest,
      width,
      height,
      dimension: '2d',
      createView: thing,
    }),
    pushErrorScope: nothing,
    popErrorScope: async () => null,
    addEventListener: nothing,
    destroy: nothing,
  };
  return device as unknown as GPUDevice;
}

/** Makes it the runtime's own WebGPU, which `auto` then takes for a graphics card. */
export function installIdleGpu(recording: Recording): void {
  const adapter = {
    info: INFO,
    limits: LIMITS,
    features: new Set(),
    requestDevice: async () => idleDevice(recording),
  };
  Object.defineProperty(globalThis, 'navigator', {
    value: { userAgent: 'Node', gpu: { requestAdapter: async () => adapter } },
  });
}
