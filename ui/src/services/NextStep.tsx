import { MessageSquarePlus } from "lucide-react";
import { nameOf } from "@/accounts/names";
import { PendingSignIns, usePendingSignIns } from "@/accounts/PendingSignIns";
import { useConnecting, useSignInNews } from "@/accounts/useConnecting";
import { openConversation } from "@/app/navigation";
import { Button } from "@/components/Button";
import { JobStatus } from "@/components/JobStatus";
import type { Account, Service } from "@/ipc";

/** What stands between a service and its first use: a sign-in, or nothing. */
export function NextStep({ service, accounts }: { service: Service; accounts: Account[] }) {
  const pending = usePendingSignIns(service.name);
  const connecting = useConnecting(service.name, { opensBrowser: true });
  useSignInNews();
  if (pending.length > 0) return <PendingSignIns signIns={pending} />;

  const account = accounts.find(({ isDefault }) => isDefault) ?? accounts[0];
  const isConnected = account?.status === "connected";
  const needsSignIn = service.mcp?.listed === false || (!isConnected && service.auth.methods.length > 0);
  const state = needsSignIn ? "Not connected" : "Ready";
  return (
    <section aria-label="Next step" className="card space-y-2 py-2.5 pr-3 pl-4">
      <div className="flex items-center gap-2">
        <div className="min-w-0 flex-1 wrap-anywhere">
          <p className="font-medium">{isConnected ? `Connected as ${nameOf(account)}` : state}</p>
          <p className="text-sm text-muted">{isConnected ? account.check?.message : account?.problem}</p>
        </div>
        {needsSignIn && (
          <Button variant="primary" busy={connecting.isPending} onClick={() => connecting.run(account?.label)}>
            Connect
          </Button>
        )}
        <Button
          variant={needsSignIn ? undefined : "primary"}
          icon={MessageSquarePlus}
          onClick={() => openConversation()}
        >
          Start a chat
        </Button>
      </div>
      <JobStatus job={connecting} doing="Contacting the provider" />
    </section>
  );
}
