"""Element files in a home: downloaded on request, alone or beside an inventory, and removed."""

import io
import json
import zipfile

from assets.engine.downloads import Downloads
from resources.fhwa import Fhwa
from resources.home import Home
from tests.elements.samples import element, snbi_elements, xml
from tests.nbi import samples
from tests.operations.homes import configure
from tests.operations.runs import colors, instance_of, materialize, refresh, sync
from tests.support import Pipeline

ADDRESS = "/bridge/nbi/element/2020/2020NE_ElementData.zip"
ROWS = [element(12, [60, 40, 0, 0], bridge="00B1"), element(510, [0, 0, 90, 0], parent=12, bridge="00B1")]


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("2020NE_ElementData.xml", data)
    return packed.getvalue()


def test_an_element_file_alone_is_downloaded_published_shown_and_removed(tmp_path, fhwa, cli):
    fhwa.files[ADDRESS] = zipped(xml(ROWS))
    home = Home.open(tmp_path, create=True)
    pipeline = configure(home, source={"base_url": fhwa.base_url}, refresh={"report": True})
    with instance_of(home) as instance:
        assert refresh(home, instance, states=["NE"], years=[2014, 2020], elements=True).success
        assert [path for path, _ in fhwa.answers if "element" in path] == [ADDRESS]
        assert colors(instance, "element_conditions") == {"NE|2020": "MATERIALIZED"}
        assert (colors(instance, "records"), sync(home, instance, "warehouse")) == ({}, "FRESH")
        assert pipeline.query("FROM element_overview")["element_number"].tolist() == [12, 510]
        assert pipeline.query("FROM provenance WHERE state = 'NE'")["source_sha256"].notna().all()

        # (60 + 0.66 × 40 + 0.1 × 0.33 × 90) / (100 + 0.1 × 90)
        assert (
            "Health index (100 is as new): 82 in 2020."
            in cli("bridge", "NE", "b1", "--home", tmp_path).stdout
        )
        assert "For these bridges it is 82.0." in (home.report / "NE.html").read_text()
        assert 'href="NE.html"' in (home.report / "index.html").read_text()
        (status,) = json.loads(cli("status", "--json", "--home", tmp_path).stdout)
        assert [status[key] for key in ("years", "element_years", "published", "overdue")] == [
            [],
            [2020],
            "current",
            [],
        ]
        downloads = Downloads(pipeline.planner.archive, Fhwa(home, pipeline.settings.source))
        assert list(downloads.download_elements([("NE", 2020)])) == []
        assert fhwa.answers[-1] == (ADDRESS, 304)

        assert pipeline.planner.archive.remove("NE", 2020, "elements")
        assert refresh(home, instance, download=False).success
        assert pipeline.query("FROM element_conditions").empty and pipeline.query("FROM bridge_health").empty
        assert (colors(instance, "element_conditions"), list(home.lake.rglob("*.parquet"))) == ({}, [])


def test_an_element_file_serves_beside_its_years_inventory_and_before_snbis_elements(tmp_path):
    bridge = samples.snbi_object(samples.bridge()) | snbi_elements([element(215, [1, 0, 0, 0])])
    (inventory := tmp_path / "NE20.json").write_text(json.dumps([bridge]))
    (elements := tmp_path / "2020NE_ElementData.xml").write_bytes(xml(ROWS))
    pipeline = Pipeline.of(tmp_path / "home", [elements, inventory])
    assert pipeline.table("raw_files", "NE")["source_file"].tolist() == ["NE20.json"]
    assert pipeline.table("bridge_health", "NE")[["bridge_id", "element_count"]].to_numpy().tolist() == [
        ["NE-B1", 2]
    ]
    pipeline.planner.archive.remove("NE", 2020, "elements")
    assert pipeline.table("element_conditions", "NE")["element_number"].tolist() == [215]


def test_an_inventory_without_elements_has_empty_element_partitions_and_asks_for_no_file(small, fhwa):
    home = configure(small.home, source={"base_url": fhwa.base_url}).home
    result = materialize(home, ["raw_files", "element_files"], "RI|2021")
    (made,) = [
        e.materialization for e in result.get_asset_materialization_events() if "element" in str(e.asset_key)
    ]
    assert (made.metadata["dagster/row_count"].value, fhwa.answers) == (0, [])
