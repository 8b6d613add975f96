import { CircleAlert, CircleCheck, TriangleAlert, X } from 'lucide-react';
import { createContext, type ReactNode, use, useEffect, useState } from 'react';
import type { Report } from '../api/report.js';
import { IconButton } from './button.js';

const GOOD_NEWS_MILLIS = 5_000;

const LOOKS = {
  done: { tone: 'good', icon: <CircleCheck /> },
  warned: { tone: 'warning', icon: <TriangleAlert /> },
  notAsAsked: { tone: 'warning', icon: <TriangleAlert /> },
  failed: { tone: 'bad', icon: <CircleAlert /> },
} satisfies Record<Report['outcome'], object>;

const NoticeContext = createContext<(report: Report) => void>(() => {});
export const useNotify = () => use(NoticeContext);

/** Tells what the latest action did. Anything but a success stays until it is dismissed. */
export function Notices({ children }: { children: ReactNode }) {
  const [report, setReport] = useState<Report>();
  useEffect(() => {
    if (report?.outcome !== 'done') return;
    const timer = setTimeout(() => setReport(undefined), GOOD_NEWS_MILLIS);
    return () => clearTimeout(timer);
  }, [report]);

  return (
    <NoticeContext value={setReport}>
      {children}
      <div className="notices" role="status">
        {report && (
          <div className="notice" data-tone={LOOKS[report.outcome].tone}>
            {LOOKS[report.outcome].icon}
            <span>{report.text}</span>
            <IconButton icon={X} label="Dismiss" onClick={() => setReport(undefined)} />
          </div>
        )}
      </div>
    </NoticeContext>
  );
}
