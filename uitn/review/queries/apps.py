from django.apps import AppConfig


class QueriesConfig(AppConfig):
    name = "uitn.review.queries"
    label = "queries"

    def ready(self) -> None:
        from uitn.entry import remarks
        from uitn.records import history, participant_trail, verifiable
        from uitn.review.queries import following, showing, verifying

        history.followers.append(following.follow)
        participant_trail.followers.append(following.follow_participant)
        remarks.sources.append(showing.remarks)
        verifiable.kinds.append(verifying.Threads)
        verifiable.kinds.append(verifying.ParticipantThreads)
