import { Ban, Clock, Unlink } from 'lucide-react';
import { useEffect } from 'react';
import { BRAND_NAME, Brand } from './brand.js';

const GET_A_NEW_ONE = 'Reload the page that brought you here, or open your webhook settings again, to get a new link.';

const CAUSES = {
  missing: {
    icon: Unlink,
    title: 'This page needs your personal link',
    text: 'The address has no link in it. Open your webhook settings from your account to get one.',
  },
  invalid: { icon: Unlink, title: 'This link is not valid', text: GET_A_NEW_ONE },
  expired: {
    icon: Clock,
    title: 'This link has expired',
    text: `Your endpoints are not affected. ${GET_A_NEW_ONE}`,
  },
  inactive: {
    icon: Ban,
    title: 'Webhooks are turned off for your account',
    text: 'No events are sent to your endpoints. Contact support to have them turned on again.',
  },
};

/** Stands in for the whole portal when the link gives no access. */
export function Closed({ cause }: { cause: keyof typeof CAUSES }) {
  const { icon: Icon, title, text } = CAUSES[cause];
  useEffect(() => {
    document.title = `${title} · ${BRAND_NAME}`;
    // The page around the frame can then put in a new link. The message holds no secret, and only listed origins frame.
    if (cause === 'expired' && parent !== window) parent.postMessage({ type: 'portal-link-expired' }, '*');
  }, [cause, title]);
  return (
    <main className="closed">
      <Brand />
      <div className="card empty" role="alert">
        <Icon />
        <h1>{title}</h1>
        <p className="muted">{text}</p>
      </div>
    </main>
  );
}
