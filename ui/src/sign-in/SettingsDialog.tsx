import { Button } from "@/components/Button";
import { Actions, Dialog } from "@/components/Dialog";
import { Failure } from "@/components/Failure";
import { Form } from "@/components/Form";
import { toast } from "@/components/Toasts";
import { call, type Service } from "@/ipc";
import { useAction } from "@/lib/useAction";
import { Questions } from "./Questions";
import { useQuestions } from "./useQuestions";

export function SettingsDialog({ service: { name: service }, onClose }: { service: Service; onClose: () => void }) {
  const interview = useQuestions({ service });
  const saving = useAction(async (form: HTMLFormElement) => {
    await call("change_sign_in", { service, answers: interview.read(form) });
    toast("Sign-in settings saved.");
    onClose();
  });
  return (
    <Dialog wide partScrolls title={`Sign-in settings for ${service}`} onClose={onClose}>
      <Form label="Sign-in settings" onSubmit={saving.run} className="flex min-h-0 flex-col gap-3">
        <div className="-mx-5 space-y-4 overflow-y-auto border-b px-5 pb-4">
          <p className="text-sm text-muted">
            Saved secrets are never shown. With another way, provider or client, accounts must sign in again.
          </p>
          <Questions interview={interview} />
        </div>
        <Failure error={saving.error} />
        <Actions>
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" variant="primary" busy={saving.isPending}>
            Save
          </Button>
        </Actions>
      </Form>
    </Dialog>
  );
}
