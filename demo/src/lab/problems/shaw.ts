import { shaw } from 'wellposed/problems';

export const { A, x } = shaw(128);
