import { CircleAlert, CircleCheck, X } from 'lucide-react';
import { createContext, type ReactNode, use, useEffect, useState } from 'react';
import { IconButton } from './button.js';

interface Notice {
  readonly text: string;
  readonly isProblem?: boolean;
}

const GOOD_NEWS_MILLIS = 5_000;

const NoticeContext = createContext<(notice: Notice) => void>(() => {});
export const useNotify = () => use(NoticeContext);

/** Tells what the latest action did. A problem stays until it is dismissed. */
export function Notices({ children }: { children: ReactNode }) {
  const [notice, setNotice] = useState<Notice>();
  useEffect(() => {
    if (!notice || notice.isProblem) return;
    const timer = setTimeout(() => setNotice(undefined), GOOD_NEWS_MILLIS);
    return () => clearTimeout(timer);
  }, [notice]);

  return (
    <NoticeContext value={setNotice}>
      {children}
      <div className="notices" role="status">
        {notice && (
          <div className="notice" data-tone={notice.isProblem ? 'bad' : 'good'}>
            {notice.isProblem ? <CircleAlert /> : <CircleCheck />}
            <span>{notice.text}</span>
            <IconButton icon={X} label="Dismiss" onClick={() => setNotice(undefined)} />
          </div>
        )}
      </div>
    </NoticeContext>
  );
}
