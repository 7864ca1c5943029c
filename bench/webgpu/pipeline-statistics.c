// Compiles the SPIR-V on standard input for the first Vulkan device, and prints the driver's statistics.

#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define INFO(Type, NAME, ...) (&(Type){.sType = VK_STRUCTURE_TYPE_##NAME, __VA_ARGS__})
#define CHECK(call) if ((call) < 0) { fputs(#call " failed\n", stderr); exit(1); }

static VkDevice device;

static VkDescriptorSetLayout setOf(VkDescriptorType type, uint32_t count) {
  VkDescriptorSetLayoutBinding bindings[count];
  for (uint32_t k = 0; k < count; k++)
    bindings[k] = (VkDescriptorSetLayoutBinding){k, type, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  VkDescriptorSetLayout set;
  CHECK(vkCreateDescriptorSetLayout(device, INFO(VkDescriptorSetLayoutCreateInfo,
    DESCRIPTOR_SET_LAYOUT_CREATE_INFO, .bindingCount = count, .pBindings = bindings), NULL, &set));
  return set;
}

int main(void) {
  static uint32_t code[1 << 20];
  size_t bytes = fread(code, 1, sizeof code, stdin);

  VkInstance instance;
  CHECK(vkCreateInstance(INFO(VkInstanceCreateInfo, INSTANCE_CREATE_INFO, .pApplicationInfo =
    INFO(VkApplicationInfo, APPLICATION_INFO, .apiVersion = VK_API_VERSION_1_3)), NULL, &instance));
  VkPhysicalDevice card;
  CHECK(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &card));
  const char *extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
  CHECK(vkCreateDevice(card, INFO(VkDeviceCreateInfo, DEVICE_CREATE_INFO,
    .enabledExtensionCount = 1, .ppEnabledExtensionNames = &extension), NULL, &device));

  // The parameters and the arrays, as shaders/launch.wgsl has them.
  VkDescriptorSetLayout sets[] = {
    setOf(VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC, 1), setOf(VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 8)};
  VkPipelineLayout layout;
  CHECK(vkCreatePipelineLayout(device, INFO(VkPipelineLayoutCreateInfo, PIPELINE_LAYOUT_CREATE_INFO,
    .setLayoutCount = 2, .pSetLayouts = sets), NULL, &layout));
  VkShaderModule module;
  CHECK(vkCreateShaderModule(device, INFO(VkShaderModuleCreateInfo, SHADER_MODULE_CREATE_INFO,
    .codeSize = bytes, .pCode = code), NULL, &module));
  VkPipeline pipeline;
  CHECK(vkCreateComputePipelines(device, NULL, 1, INFO(VkComputePipelineCreateInfo, COMPUTE_PIPELINE_CREATE_INFO,
    .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR, .layout = layout,
    .stage = *INFO(VkPipelineShaderStageCreateInfo, PIPELINE_SHADER_STAGE_CREATE_INFO,
      .stage = VK_SHADER_STAGE_COMPUTE_BIT, .module = module, .pName = "dawn_entry_point")), NULL, &pipeline));

  PFN_vkGetPipelineExecutableStatisticsKHR getStatistics =
    (PFN_vkGetPipelineExecutableStatisticsKHR)vkGetDeviceProcAddr(device, "vkGetPipelineExecutableStatisticsKHR");
  VkPipelineExecutableStatisticKHR statistics[64] = {0};
  uint32_t count = 64;
  CHECK(getStatistics(device, INFO(VkPipelineExecutableInfoKHR, PIPELINE_EXECUTABLE_INFO_KHR,
    .pipeline = pipeline), &count, statistics));
  for (uint32_t k = 0; k < count; k++) printf("%s: %lu\n", statistics[k].name, statistics[k].value.u64);
}
