import type { ReactNode } from 'react';
import type { Subscription } from '../../../../src/client/index.js';
import type { Versioned } from '../../api/queries.js';
import { Loaded } from '../../parts/page.js';
import { useEndpoint } from '../api/queries.js';
import { NotFound } from '../shell/not-found.js';

interface Props {
  readonly code: string;
  readonly children: (endpoint: Versioned<Subscription>) => ReactNode;
}

export function WithEndpoint({ code, children }: Props) {
  return (
    <Loaded query={useEndpoint(code)}>
      {(endpoint) => (endpoint ? children(endpoint) : <NotFound what="endpoint">It may have been deleted.</NotFound>)}
    </Loaded>
  );
}
