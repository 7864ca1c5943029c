import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { machine } from 'node:os';
import { constantOf } from './shaders.js';

const HOST = 'out/bench/pipeline-statistics';
const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json';
const RADV = `/usr/share/vulkan/icd.d/radeon_icd.${machine()}.json`;

export const RADV_PACKAGES = 'chromium gcc libvulkan-dev mesa-vulkan-drivers spirv-tools';

function run(command: string[], input: string | Buffer = '', variables: Record<string, string> = {}): Buffer {
  const env = { ...process.env, ...variables };
  return execFileSync(command[0], command.slice(1), { input, env, stdio: 'pipe', maxBuffer: 2 ** 28 });
}

export function hasRadv(): boolean {
  const files = [SWIFTSHADER, RADV, '/usr/bin/cc', '/usr/bin/spirv-as', '/usr/include/vulkan/vulkan.h'];
  return files.every((path) => existsSync(path));
}

/**
 * What Mesa's compiler for AMD makes of a shader, for an RDNA2 card that need not be there. Dawn cannot open such
 * a card, so the SPIR-V is the one that it makes for SwiftShader.
 */
export function radvStatistics(shader: string): Record<string, number> {
  if (!existsSync(HOST)) run(['cc', 'bench/webgpu/pipeline-statistics.c', '-o', HOST, '-lvulkan']);
  // SwiftShader refuses large workgroups, so the size is put back afterwards.
  const narrow = shader.replace('@workgroup_size(LANES)', '@workgroup_size(256)');
  const dump = run([process.execPath, 'bench/webgpu/print-spirv.js'], narrow, {
    VK_ICD_FILENAMES: SWIFTSHADER,
  });
  const text = dump
    .toString('utf8', dump.indexOf('; SPIR-V'))
    .replace('LocalSize 256', `LocalSize ${constantOf(shader, 'LANES')}`);
  const spirv = run(['spirv-as', '--target-env', 'spv1.4', '-o', '-', '-'], text);
  const report = run([HOST], spirv, { VK_ICD_FILENAMES: RADV, RADV_FORCE_FAMILY: 'navi21' }).toString();
  return Object.fromEntries(Array.from(report.matchAll(/(.+): (\d+)/g), ([, name, value]) => [name, +value]));
}
