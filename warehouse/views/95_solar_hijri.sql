{# The arithmetic calendar: a cycle of 33 years has 12,053 days, and four years have 1,461, the leap year first. #}
{% set days %}(day::DATE - DATE '1600-03-20'){% endset %}
{% set of_four %}({{ days }} % 12053 % 1461){% endset %}
{% set of_year %}(CASE WHEN {{ of_four }} < 366 THEN {{ of_four }} ELSE ({{ of_four }} - 1) % 365 END){% endset %}
{% set solar_hijri %}
printf(
    '%04d-%02d-%02d',
    979 + 33 * ({{ days }} // 12053) + 4 * ({{ days }} % 12053 // 1461) + greatest({{ of_four }} - 1, 0) // 365,
    1 + CASE WHEN {{ of_year }} < 186 THEN {{ of_year }} // 31 ELSE ({{ of_year }} - 6) // 30 END,
    1 + CASE WHEN {{ of_year }} < 186 THEN {{ of_year }} % 31 ELSE ({{ of_year }} - 6) % 30 END
)
{% endset %}
CREATE OR REPLACE MACRO builtin.solar_hijri(day) AS {{ solar_hijri }};
-- A user's own macro of this name stays.
CREATE MACRO IF NOT EXISTS main.solar_hijri(day) AS {{ solar_hijri }};
