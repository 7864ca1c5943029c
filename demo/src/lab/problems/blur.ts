import { blurOperator, gaussianPsf } from 'wellposed';
import { sheppLogan } from 'wellposed/problems';

export const x = sheppLogan(96).data;
export const A = blurOperator([96, 96], gaussianPsf(1.5), { boundary: 'zero' });
