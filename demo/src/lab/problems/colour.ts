import { gaussianPsf, tubeBlurOperator } from 'wellposed';
import { sheppLogan } from 'wellposed/problems';

const grey = Array.from(sheppLogan(64).data, Math.abs);
export const x = [0.4, 0.8, 1.6].flatMap((power) => grey.map((value) => value ** power));
export const A = tubeBlurOperator([3, 64, 64], gaussianPsf(1.2));
