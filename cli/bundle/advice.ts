export { USE_AN_IMAGE } from './format.ts';
