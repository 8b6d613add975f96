/** Something the operator must put right before Postrider can run. The message names the cause and the cure. */
export class StartError extends Error {
  override readonly name = 'StartError';
}
