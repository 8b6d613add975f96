export { deliverEvent } from './deliver-event.js';
export { replayDeliveries } from './replay-deliveries.js';
