/** Between textures and planes, with no pixel on the host. */
import drawCode from '../../../shaders/texture-draw.wgsl?raw';
import loadCode from '../../../shaders/texture-load.wgsl?raw';
import type { Vector } from '../vector.js';
import type { Gpu } from './gpu.js';

/** Rows first, as everywhere. */
export interface Rectangle {
  readonly start: readonly number[];
  readonly shape: readonly number[];
}

/** Red, green, blue and alpha from 0 to 1, in an allocation of their own. */
export interface Patch {
  readonly box: Rectangle;
  readonly planes: Vector;
}

const [GROUP_WIDTH, GROUP_HEIGHT] = [16, 8];

const pipelines = new WeakMap<Gpu, Map<string, Promise<GPUPipelineBase>>>();

function compiled<Pipeline extends GPUPipelineBase>(
  gpu: Gpu,
  name: string,
  code: string,
  compile: (module: GPUShaderModule) => Promise<Pipeline>,
): Promise<Pipeline> {
  const own = pipelines.get(gpu) ?? new Map<string, Promise<GPUPipelineBase>>();
  pipelines.set(gpu, own);
  if (!own.has(name))
    own.set(
      name,
      gpu.faults.confirm(gpu.faults.watch(() => compile(gpu.device.createShaderModule({ code })))),
    );
  return own.get(name) as Promise<Pipeline>;
}

/** Gives a function that takes a box of the texture's stored values, times `factor`, into an allocation's planes. */
export async function textureLoader(
  gpu: Gpu,
  texture: GPUTexture,
): Promise<(box: Rectangle, planes: Vector, factor: number) => void> {
  const pipeline = await compiled(gpu, 'load', loadCode, (module) =>
    gpu.device.createComputePipelineAsync({ layout: 'auto', compute: { module } }),
  );
  return ({ start, shape: [height, width] }, planes, factor) =>
    gpu.withScratch(6, (box) => {
      gpu.write(
        box,
        Float32Array.of(start[1], start[0], width, height, planes.length / (height * width), factor),
      );
      const buffers = [gpu.bindingOf(box), gpu.bindingOf(planes)];
      gpu.encode((encoder) => {
        const pass = encoder.beginComputePass();
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindGroupOf(gpu, pipeline, [texture.createView(), ...buffers]));
        pass.dispatchWorkgroups(Math.ceil(width / GROUP_WIDTH), Math.ceil(height / GROUP_HEIGHT));
        pass.end();
      });
    });
}

/** In one submit, so that a canvas never shows half a picture. Its texture lasts only until the page is drawn. */
export async function drawPatches(
  gpu: Gpu,
  patches: readonly Patch[],
  format: GPUTextureFormat,
  currentTarget: () => GPUTexture,
): Promise<void> {
  const pipeline = await compiled(gpu, format, drawCode, (module) =>
    gpu.device.createRenderPipelineAsync({
      layout: 'auto',
      vertex: { module },
      fragment: { module, targets: [{ format }] },
    }),
  );
  const boxes = patches.map(() => gpu.allocate(4));
  try {
    const draws = patches.map(({ box: { start, shape }, planes }, k) => {
      const rectangle = [start[1], start[0], shape[1], shape[0]] as const;
      gpu.write(boxes[k], new Float32Array(rectangle));
      return { rectangle, buffers: [gpu.bindingOf(boxes[k]), gpu.bindingOf(planes)] };
    });
    gpu.encode((encoder) => {
      const view = currentTarget().createView({ mipLevelCount: 1 });
      const pass = encoder.beginRenderPass({
        colorAttachments: [{ view, loadOp: 'clear', storeOp: 'store' }],
      });
      pass.setPipeline(pipeline);
      for (const { rectangle, buffers } of draws) {
        pass.setScissorRect(...rectangle);
        pass.setBindGroup(0, bindGroupOf(gpu, pipeline, buffers));
        pass.draw(3);
      }
      pass.end();
    });
    await gpu.submitted();
  } finally {
    for (const box of boxes) box.storage.dispose();
  }
}

function bindGroupOf(
  gpu: Gpu,
  pipeline: GPUPipelineBase,
  resources: readonly GPUBindingResource[],
): GPUBindGroup {
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  return gpu.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
}
