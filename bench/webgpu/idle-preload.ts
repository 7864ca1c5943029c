// For `node --import`: runs a program on the idle GPU, with the recording in the folder that RECORDING names.
import { installIdleGpu } from './idle-device.js';
import { loadRecording } from './recording.js';

installIdleGpu(loadRecording(process.env.RECORDING ?? ''));
