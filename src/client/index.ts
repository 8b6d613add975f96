export { PostriderError } from './http.js';
export { Postrider, type PostriderOptions } from './postrider.js';
export type * from './types.js';
