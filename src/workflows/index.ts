export { deliverBatch, deliverEvent } from './deliver-event.js';
export { replayDeliveries } from './replay-deliveries.js';

// The SDK records a stack for each promise of a workflow, which cost a fifth of a delivery's time in the sandbox. The
// timeline and the query `status` tell more than the Web UI's call stack would.
Error.stackTraceLimit = 0;
