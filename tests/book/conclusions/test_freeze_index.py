"""What the chapter on the freeze index says of our data is true of its edition."""

from recorded_page import RecordedPage


def test_conclusions():
    with RecordedPage("freeze_index") as page:
        page.says("We use Daphnet", page.result.dataset == "daphnet")
        page.says(f"has {page.said('recordings of # people'):.0f} of Daphnet's 10 people")

        still, moving = page.said("#% are such; among the moving ones, #% are")
        page.says("fooled far more often by standing than by walking", still > max(3 * moving, 20))

        aurocs = page.table("no gate", "with gate", "AUROC")
        smallest_gain = (aurocs["with gate"] - aurocs["no gate"]).min()
        widest_spread = (aurocs.max() - aurocs.min()).max()
        page.says(
            "the gate matters more on Daphnet than the choice of variant does",
            smallest_gain > widest_spread,
        )
