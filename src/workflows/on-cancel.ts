import { CancellationScope, defineSignal, setHandler } from '@temporalio/workflow';
import { CANCEL_SIGNAL } from '../domain/delivery-workflow.js';

/** The signal `cancel` and Temporal's own Cancel mean the same. Call it outside any non-cancellable scope. */
export function onCancel(description: string, handler: () => void): void {
  CancellationScope.current().cancelRequested.catch(handler);
  setHandler(defineSignal(CANCEL_SIGNAL), handler, { description });
}
