export { BatchError, type BatchResult, PostriderError, WebhookVerificationError } from './errors.js';
export { Postrider, type PostriderOptions } from './postrider.js';
export type { PublishOptions } from './publish.js';
export type { BatchOptions } from './publish-batch.js';
export type { Message, ReceiveOptions } from './pull.js';
export type * from './types.js';
export {
  type IncomingHeaders,
  type IncomingWebhook,
  verifySignature,
  verifyWebhook,
  verifyWebhookBatch,
} from './webhook.js';
