import { createContext, use } from 'react';
import { messageOf } from '../../../src/domain/errors.js';

/** How the parts speak. The dashboard speaks to the operator, and the portal to a customer. */
export interface Voice {
  /** It ends each page's title. */
  readonly siteName: string;
  /** What the reader is told of an error. It may begin with the API's name of a field, by which a form places it. */
  describe(error: unknown): string;
}

export const VoiceContext = createContext<Voice>({ siteName: 'Postrider', describe: messageOf });

export const useVoice = (): Voice => use(VoiceContext);
