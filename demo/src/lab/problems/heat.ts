import { heat } from 'wellposed/problems';

export const { A, x } = heat(128);
