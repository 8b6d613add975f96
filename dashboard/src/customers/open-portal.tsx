import { ExternalLink, Eye } from 'lucide-react';
import type { CustomerStats, PortalLink } from '../../../src/client/index.js';
import { usePostrider } from '../api/connection.js';
import { useSubmit } from '../api/submit.js';
import { Button, IconButton } from '../parts/button.js';
import { useShowDialog } from '../parts/dialog.js';
import { IF_LINK_IS_LOST, ShownLinkDialog } from './portal-link-dialogs.js';

/** An empty tab that has nothing of this one: no way back to it, and no copy of the owner's token. */
function openBlankTab(): Window | null {
  const tab = open('', '_blank');
  if (!tab) return null;
  tab.sessionStorage.clear();
  tab.opener = null;
  return tab;
}

/** The broker refuses the links of an inactive customer. */
export const unlessInactive = ({ health }: CustomerStats) =>
  health === 'inactive' && { disabled: true, title: 'An inactive customer has no portal.' };

interface Props {
  readonly customer: CustomerStats;
  readonly readOnly?: boolean;
  /** An icon, for a row of the table. */
  readonly isCompact?: boolean;
}

export function OpenPortalButton({ customer, readOnly = false, isCompact }: Props) {
  const { customerCode: code } = customer;
  const { customers } = usePostrider();
  const show = useShowDialog();
  const { submit, isBusy } = useSubmit({ hasForm: false, ifAnswerIsLost: IF_LINK_IS_LOST });

  /** Gives the link if no tab could take it. */
  async function openPortal(): Promise<PortalLink | undefined> {
    // A browser allows a new tab only just after a click, so the tab cannot wait for the link.
    const tab = openBlankTab();
    try {
      const link = await customers.portalLink(code, { readOnly });
      if (!tab || tab.closed) return link;
      tab.location.replace(link.url);
      return undefined;
    } catch (error) {
      tab?.close();
      throw error;
    }
  }

  const button = {
    icon: readOnly ? Eye : ExternalLink,
    isBusy,
    ...unlessInactive(customer),
    onClick: () => submit(openPortal, (link) => link && show(<ShownLinkDialog {...{ code, link, readOnly }} />)),
  };
  if (isCompact) return <IconButton label={`Open their portal: ${code}`} {...button} />;
  return (
    <Button look={readOnly ? undefined : 'primary'} {...button}>
      {readOnly ? 'Open it read-only' : 'Open their portal'}
    </Button>
  );
}
