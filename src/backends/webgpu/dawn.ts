import { messageOf } from '../../common/errors.js';
import { nodeRequire } from '../../common/node.js';
import { ADAPTER_OPTIONS, unavailable, wrapAdapter, type Adapter } from './adapter.js';
import { loadLibrary, silently, withEnvironment } from './native.js';

/** What is used of the optional package `webgpu`. */
interface Dawn {
  create(flags: string[]): GPU;
}

/** NVIDIA's, WSL's, and those of Jetson, Mali and Adreno. Other drivers make a render node. */
const VENDOR_NODES = ['/dev/nvidiactl', '/dev/dxg', '/dev/nvhost-gpu', '/dev/mali0', '/dev/kgsl-3d0'];
const RENDER_NODES = Array.from({ length: 64 }, (_, k) => `/dev/dri/renderD${128 + k}`);

/** Chromium ships SwiftShader, with a Vulkan loader beside it. */
const BROWSER_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib/chromium-browser',
  '/usr/lib64/chromium-browser',
  '/opt/google/chrome',
];
const SWIFTSHADER = 'vk_swiftshader_icd.json';
const VULKAN_LOADER = 'libvulkan.so.1';

/** Left to clear workgroup memory itself, SwiftShader unrolls the loop and takes six times as long to compile. */
const ZEROING_IN_SHADERS = 'disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension';

/** One way of starting Dawn. */
interface Route {
  readonly flags: string[];
  readonly environment: Readonly<Record<string, string>>;
}

/** Never released: Dawn crashes if an instance is collected while one of its devices lives. */
const instances = new Map<string, GPU>();

/** False where there plainly is none. That spares loading Dawn, which takes a good part of a second. */
export function mayHaveGpu(): boolean {
  return (
    process.platform !== 'linux' ||
    [...VENDOR_NODES, ...RENDER_NODES].some(process.getBuiltinModule('fs').existsSync)
  );
}

/** The adapters that Dawn finds, the likeliest to be fast first. Each is looked for only when it is asked for. */
export async function* dawnAdapters(allowSoftware: boolean): AsyncGenerator<Adapter> {
  const dawn = loadDawn();
  for (const route of routes(allowSoftware)) {
    const adapter = await requestAdapter(dawn, route);
    if (!adapter) continue;
    yield {
      ...wrapAdapter(adapter),
      requestDevice: (wishes) => silently(() => adapter.requestDevice(wishes)),
    };
  }
}

function loadDawn(): Dawn {
  try {
    return nodeRequire()('webgpu') as Dawn;
  } catch (error) {
    const absent = messageOf(error).startsWith("Cannot find module 'webgpu'");
    throw unavailable(
      absent
        ? 'WebGPU in Node needs the optional package webgpu. Install it with "npm install webgpu", or use the wasm back end.'
        : `The package webgpu failed to load (${messageOf(error).split('\n')[0]}). ` +
            'On Linux it needs glibc 2.34 or later. Reinstall it, or use the wasm back end.',
      error,
    );
  }
}

function routes(allowSoftware: boolean): Route[] {
  const usual = { flags: [], environment: {} };
  if (process.platform !== 'linux') return [usual];
  const openGl = { flags: ['backend=opengles'], environment: { EGL_PLATFORM: 'surfaceless' } };
  const { existsSync } = process.getBuiltinModule('fs');
  const folder = allowSoftware && BROWSER_FOLDERS.find((path) => existsSync(`${path}/${SWIFTSHADER}`));
  if (!folder) return [usual, openGl];
  // Dawn asks for the loader by name, and so gets one that is already in the process.
  if (!loadLibrary(VULKAN_LOADER)) loadLibrary(`${folder}/${VULKAN_LOADER}`);
  return [usual, openGl, { flags: [], environment: { VK_ICD_FILENAMES: `${folder}/${SWIFTSHADER}` } }];
}

async function requestAdapter(dawn: Dawn, route: Route): Promise<GPUAdapter | null> {
  const key = JSON.stringify(route);
  const request = (): Promise<GPUAdapter | null> => {
    const instance = instances.get(key) ?? dawn.create([ZEROING_IN_SHADERS, ...route.flags]);
    instances.set(key, instance);
    return instance.requestAdapter(ADAPTER_OPTIONS);
  };
  try {
    return await withEnvironment(route.environment, () => silently(request));
  } catch {
    return null;
  }
}
