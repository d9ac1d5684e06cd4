import { openSettings } from "@/app/navigation";
import { Button } from "@/components/Button";
import { JobStatus } from "@/components/JobStatus";
import { Page } from "@/settings/Page";
import { Gallery } from "./Gallery";
import { Review } from "./Review";
import { SearchStatus } from "./SearchStatus";
import { SourceForm } from "./SourceForm";
import { useFinding } from "./useFinding";

const hint = "An app's address or docs page, an OpenAPI file or its text, or an MCP server's URL, command or settings.";

export function AddService() {
  const search = useFinding();
  const { job, preview } = search;

  if (preview) {
    return (
      <Review
        preview={preview}
        status={<JobStatus job={job} doing="Reading the description" />}
        onReread={(changes) => search.answer({ type: "settings", changes })}
        onBack={search.abandon}
      />
    );
  }
  return (
    <Page
      title="Add a service"
      about="You see what it can do before anything is saved."
      back={{ label: "All services", onClick: () => openSettings("services") }}
    >
      <div className="card p-4">
        <SourceForm hint={hint} onSubmit={(text) => search.start({ type: "add", text, name: null })}>
          <Button type="submit" variant={search.question ? undefined : "primary"} busy={job.isPending}>
            Continue
          </Button>
        </SourceForm>
      </div>
      <SearchStatus search={search} />
      <Gallery onChoose={({ location, name }) => search.start({ type: "add", text: location, name })} />
    </Page>
  );
}
