import gzip

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc

PLAIN = "Title\nA\nB\nPop\nsam, 0102 120124\nsam, 0000 120000\nPop\nfundy, 0303 098124\n"
ALLELES = [[1, 2], [120, 124], [0, 0], [120, 0], [3, 3], [98, 124]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("genepop") / "fish.gen"

    def read_text(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return dc.read_genepop(path, **options)

    return read_text


def alleles(table):
    return table[["allele_1", "allele_2"]].fillna(0).to_numpy(int).tolist()


def test_a_row_for_each_fish_and_locus(read):
    table = read(PLAIN)
    assert table.population.tolist() == ["sam"] * 4 + ["fundy"] * 2
    assert table.fish_id.tolist() == [1, 1, 2, 2, 3, 3]
    assert table.locus.tolist() == ["A", "B"] * 3
    assert alleles(table) == ALLELES
    assert table.allele_2.isna().sum() == 2


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("A\nB", "A, B"),
        PLAIN.replace("A\nB", "A,\nB,"),
        PLAIN.replace("A\nB", "A\tB"),
        PLAIN.replace("Pop", "POP"),
        PLAIN.replace("Pop", "  pop\t\t"),
        PLAIN.replace(" ", "\t"),
        PLAIN.replace(" ", "\xa0"),
        PLAIN.replace(", ", " ,"),
        PLAIN.replace(", ", ",\n"),
        PLAIN.replace("0102 ", "0102\n   "),
        PLAIN.replace(" 0000 ", " 0 "),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace("sam, ", '"sam,"\t'),
        PLAIN.replace("Title", ""),
        PLAIN.replace("Title", "Pop"),
        PLAIN.replace("Title", "Dogfish, 2005 2006"),
        "\n" + PLAIN,
        PLAIN.rstrip(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("Title", "Gaspé").encode("cp1252"),
        gzip.compress(PLAIN.encode(), mtime=0),
    ],
    ids=lambda content: "",
)
def test_ways_of_writing_one_file(read, content):
    pd.testing.assert_frame_equal(read(content), read(PLAIN))


def test_population_names(read):
    def names(content, **options):
        return read(content, **options).population.unique().tolist()

    assert names(PLAIN.replace("Pop\nsam", "Pop Sambro\nsam")) == ["Sambro", "fundy"]
    assert names(PLAIN.replace("fundy", "sam")) == ["sam (1)", "sam (2)"]
    assert names(PLAIN.replace("fundy", "")) == ["sam", "Pop 2"]
    assert names(PLAIN.replace("sam", "pop").replace("A\n", "Pop7\n")) == ["pop", "fundy"]
    assert names(PLAIN, population_names=["x", "y"]) == ["x", "y"]
    with pytest.raises(dc.InputError, match="list 2 different names"):
        names(PLAIN, population_names=["x", "x"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0000 120000", "0000", "line 6: 1 genotypes for 2 loci"),
        ("0303", "0303 0303", "line 8: 3 genotypes for 2 loci"),
        ("0303", "03x3", "line 8: '03x3' at locus A"),
        ("098124", "98124", "line 8: '98124' at locus B"),
        ("0102", "102", "line 5: '102' at locus A is not a diploid"),
        ("120124", "1224", "line 5: '1224' at locus B has 4 digits, where others have 6"),
        ("0102 120124", "0102\n12012", "line 6: '12012'"),
        ("fundy,", "fundy", "line 8: .* a comma"),
        ("sam, 0000", "Pop1 0000", "line 6: .* a comma"),
        ("Pop\nfundy", "Pop\nPop\nfundy", "line 7: no fish"),
        ("B\n", "A\n", "line 3: locus 'A' is named twice"),
        ("A\nB\n", "", "line 2: no locus names"),
        ("Title\n", "", "line 4: .* start on line 2"),
        ("B\nPop\n", "B\n", "line 4: genotypes come before the first Pop"),
        ("Pop\n", "", "no line that says Pop"),
        (PLAIN, "", "no line that says Pop"),
    ],
)
def test_a_malformed_line_is_reported_by_its_number(read, old, new, message):
    with pytest.raises(dc.DogfishError, match=f"fish.gen.* {message}"):
        read(PLAIN.replace(old, new))


def test_blank_lines_are_counted(read):
    with pytest.raises(dc.DogfishError, match="line 15: '03x3'"):
        read(PLAIN.replace("0303", "03x3").replace("\n", "\r\n\r\n"))


@given(st.lists(st.lists(st.integers(0, 99), min_size=2, max_size=2), min_size=1), st.sampled_from([2, 3]))
def test_written_alleles_come_back(read, pairs, digits):
    fish = "".join(f"x, {a:0{digits}}{b:0{digits}}\n" for a, b in pairs)
    assert alleles(read(f"Title\nA\nPop\n{fish}")) == pairs


@given(st.integers(0, len(PLAIN)), st.integers(0, 8), st.text("Pop, \n01x", max_size=6))
def test_a_damaged_file_is_read_whole_or_refused(read, at, cut, inserted):
    try:
        table = read(PLAIN[:at] + inserted + PLAIN[at + cut :])
    except dc.InputError as error:
        assert "line" in str(error)
    else:
        assert len(table) == table.fish_id.nunique() * table.locus.nunique()


TWO_BAYS = (
    "two bays\nL1\nL2\nmtDNA\nPop\na, 0303 0404 {0}1\na, 0303 0304 {0}1\na, 0302 0404 {0}2\n"
    "Pop\nb, 0202 0303 {0}2\nb, 0302 0304 {0}2\nb, 0202 0303 {0}1\n"
)


@pytest.mark.parametrize("digits", ["0", "00", "12"])
def test_a_haploid_locus_is_left_out_with_a_note(read, digits):
    with pytest.warns(UserWarning, match="Haploid loci were left out.*mtDNA"):
        table = read(TWO_BAYS.format(digits))
    assert "mtDNA" in table.attrs["source"].notes[0]
    assert dc.pairwise_theta(table).loc["a", "b"] == pytest.approx(7 / 13)


def test_lost_zeros_and_haploid_loci_alone_are_refused(read):
    with pytest.raises(dc.DogfishError, match="'101' at locus mtDNA is not a diploid"):
        read(TWO_BAYS.format("10"))
    with pytest.raises(dc.DogfishError, match="every locus is haploid"):
        read("Title\nmtDNA\nPop\na, 01\nPop\nb, 02\n")


def test_5001_copies_of_a_locus_give_its_theta(read):
    def theta(n_loci):
        lines = ["snps", ",".join(f"s{at}" for at in range(n_loci))]
        for codes in (("0101", "0102"), ("0102", "0202")):
            lines += ["Pop", *(f"f{code}, " + " ".join([code] * n_loci) for code in codes)]
        return dc.pairwise_theta(read("\n".join(lines))).iloc[0, 1]

    assert theta(5001) == pytest.approx(theta(1))
    assert theta(1) > 0
