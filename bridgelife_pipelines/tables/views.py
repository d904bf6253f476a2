"""SQL views for the common questions. Their SQL runs on both DuckDB and PostgreSQL."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class View:
    """A view. New columns go last, since PostgreSQL allows no other change under consumers' own views.

    `derived` describes the columns that it does not take, as they are, from the first table that has them.
    """

    name: str
    description: str
    query: str
    derived: Mapping[str, str] = field(default_factory=dict)


VIEWS = (
    View(
        "state_overview",
        "What is loaded, and in what condition? One row per state, with the shares of its newest file.",
        """
        SELECT f.state, f.is_synthetic, f.first_year, f.newest_year, f.file_count, f.row_count,
               coalesce(r.rejected_count, 0) AS rejected_count, coalesce(r.damaged_count, 0) AS damaged_count,
               c.bridge_count, c.good_share, c.fair_share, c.poor_share, c.poor_deck_area_share, c.scope
        FROM (
            SELECT state, bool_or(is_synthetic) AS is_synthetic, min(year) AS first_year,
                   max(year) AS newest_year, count(*) AS file_count,
                   CAST(sum(row_count) AS bigint) AS row_count
            FROM raw_files GROUP BY state
        ) f
        LEFT JOIN (
            SELECT state, count(*) AS rejected_count, count(*) FILTER (WHERE is_damaged) AS damaged_count
            FROM rejected_records GROUP BY state
        ) r ON r.state = f.state
        LEFT JOIN condition_history c ON c.state = f.state AND c.year = f.newest_year AND c.system = 'all'
        """,
        {
            "first_year": "Year of the earliest file.",
            "newest_year": "Year of the newest file, from which all forecasts count.",
            "file_count": "Years that have a file.",
            "row_count": "Rows in all those files.",
            "rejected_count": "Those of them in rejected_records.",
            "damaged_count": "Those of the rejected that are damaged.",
        },
    ),
    View(
        "bridge_overview",
        "How long has this bridge left, and which come first? One row per bridge in the newest file, "
        "with its description, place, ratings, remaining life and risk.",
        """
        SELECT b.state, b.structure_number, b.bridge_id, b.year, b.facility_carried, b.features_crossed,
               b.county_code, b.latitude, b.longitude, b.year_built, b.year_reconstructed, b.adt,
               b.deck_area_m2, b.is_nhs, b.deck_rating, b.superstructure_rating, b.substructure_rating,
               b.culvert_rating, b.condition, r.median_remaining_life_years, r.life_status,
               r.probability_poor_10y, r.probability_poor_10y_as_maintained, r.governing_component,
               r.is_scour_critical, r.is_load_posted, r.replacement_cost_usd, r.risk_rank, r.cost_basis,
               r.p05_remaining_life_years, r.p95_remaining_life_years, r.conditional_survival_10y,
               r.conditional_remaining_life_years, r.evidence_status, b.county_name, b.owner_code,
               b.owner_name, b.district_code
        FROM bridges b JOIN bridge_risk r ON r.state = b.state AND r.bridge_id = b.bridge_id
        """,
    ),
    View(
        "bridge_history",
        "What did each file say of this bridge? One row per record, under the id that survives renumbering.",
        """
        SELECT l.state, l.bridge_id, l.year, l.structure_number, l.link_method,
               coalesce(c.inspection_date, r.inspection_date) AS inspection_date,
               r.year_built, r.year_reconstructed, r.deck_rating, r.superstructure_rating,
               r.substructure_rating, r.culvert_rating, r.condition, r.adt, r.operating_rating_t
        FROM bridge_links l
        JOIN records r ON r.state = l.state AND r.year = l.year AND r.structure_number = l.structure_number
        LEFT JOIN completed_records c
          ON c.state = l.state AND c.year = l.year AND c.structure_number = l.structure_number
        """,
    ),
    View(
        "typical_lives",
        "How long does a new component last without work? One row per state, component and threshold: the "
        "selected survival model of the default design.",
        """
        SELECT state, component, threshold, median_life_years, median_life_low_years, median_life_high_years,
               is_extrapolated, design, family, sample_size, event_count, reason
        FROM survival_models WHERE is_selected AND is_default_design
        """,
    ),
    View(
        "budget_needs",
        "What will the network cost? One row per state and horizon, for the headline scenario. Beside it "
        "are the yearly budget that would hold today's poor deck area, and a year of past work.",
        """
        SELECT n.state, n.horizon_years, n.base_year, n.scenario, n.description, n.status, n.backlog_cost_usd,
               n.p50_cost_usd, n.p90_cost_usd, n.p90_contingency_usd, n.expected_replacement_count,
               n.cost_basis, n.reason, n.evidence_status, n.error_basis, p.steady_budget_usd,
               p.evidence_status AS steady_evidence_status, w.past_yearly_count, w.past_yearly_cost_usd,
               p.steady_budget_lower_usd, p.steady_budget_upper_usd
        FROM network_needs n
        LEFT JOIN programme_summary p ON p.state = n.state AND p.strategy = 'optimised'
        LEFT JOIN (
            SELECT state, sum(yearly_count) AS past_yearly_count, sum(yearly_cost_usd) AS past_yearly_cost_usd
            FROM past_work GROUP BY state
        ) w ON w.state = n.state
        WHERE n.is_headline
        """,
        {
            "steady_evidence_status": "The evidence_status of steady_budget_usd.",
            "past_yearly_count": "Bridges replaced, reconstructed or repaired a year, at the owner's pace.",
            "past_yearly_cost_usd": "What those would cost at the prices in use; not what was paid.",
        },
    ),
    View(
        "element_overview",
        "What are this bridge's elements, and in what condition? One row per element of the state's newest "
        "file with elements, with the bridge's id and health index.",
        """
        SELECT e.state, e.year, e.structure_number, h.bridge_id, h.health_index, e.element_number,
               e.parent_element_number, e.element_name, e.unit, e.total_quantity, e.cs1_quantity,
               e.cs2_quantity, e.cs3_quantity, e.cs4_quantity, e.is_balanced
        FROM element_conditions e
        JOIN bridge_health h
          ON h.state = e.state AND h.year = e.year AND h.structure_number = e.structure_number
        JOIN (SELECT state, max(year) AS year FROM bridge_health GROUP BY state) n
          ON n.state = e.state AND n.year = e.year
        """,
    ),
)
