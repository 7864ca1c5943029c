import { tomographyOperator } from 'wellposed';
import { sheppLogan } from 'wellposed/problems';

export const x = sheppLogan(48).data;
export const A = tomographyOperator([48, 48], { angles: Array.from({ length: 46 }, (_, i) => 3 * i) });
