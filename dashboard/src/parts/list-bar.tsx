import type { ReactNode } from 'react';
import { ForAdmins } from '../api/scope.js';
import { formatCount } from '../text/wording.js';

interface Props {
  readonly selected: number;
  readonly live: { readonly isLive: boolean; setLive(isLive: boolean): void };
  /** The buttons that act on the selected rows. */
  readonly children: ReactNode;
}

export function ListBar({ selected, live, children }: Props) {
  return (
    <div className="list-bar">
      <div className="actions">
        <ForAdmins>{children}</ForAdmins>
        {selected > 0 && <span className="muted">{formatCount(selected)} selected</span>}
      </div>
      <label className="check">
        <input type="checkbox" checked={live.isLive} onChange={({ target }) => live.setLive(target.checked)} />
        Live
      </label>
    </div>
  );
}
