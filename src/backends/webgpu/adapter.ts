import { WellposedError } from '../../common/errors.js';

/** Compatibility mode takes in OpenGL ES and Direct3D 11. The kernels need nothing beyond it. */
export const ADAPTER_OPTIONS: GPURequestAdapterOptions = {
  powerPreference: 'high-performance',
  featureLevel: 'compatibility',
};

/** llvmpipe does not call itself a fallback adapter. */
const SOFTWARE = /llvmpipe|lavapipe|softpipe|swiftshader|basic.render|\bwarp\b/i;

export interface AdapterSummary {
  readonly name: string;
  readonly software: boolean;
}

/** An adapter that was found. It gives one device. */
export interface Adapter extends AdapterSummary {
  readonly limits: GPUSupportedLimits;
  readonly features: GPUSupportedFeatures;
  requestDevice(descriptor?: GPUDeviceDescriptor): Promise<GPUDevice>;
}

export function summarize(info: GPUAdapterInfo | undefined): AdapterSummary {
  // Dawn gives the model, with dashes for spaces. Deno gives numbers, and describes it. Browsers give only its family.
  const isNumber = /^\d+$/.test(info?.device ?? '');
  const described = isNumber ? info?.description : info?.device?.replaceAll('-', ' ');
  const model = described?.replace(/ \(?(llvm|0x).*|^0x.*/i, '');
  const name = (model || [info?.vendor, info?.architecture].join(' ')).trim();
  return {
    name: name || 'an unnamed GPU',
    software: !!info?.isFallbackAdapter || SOFTWARE.test(`${name} ${info?.description}`),
  };
}

export function wrapAdapter(adapter: GPUAdapter): Adapter {
  const { info, limits, features } = adapter;
  return { ...summarize(info), limits, features, requestDevice: (wishes) => adapter.requestDevice(wishes) };
}

export function unavailable(message: string, cause?: unknown): WellposedError {
  return new WellposedError('backend-unavailable', message, { cause });
}
