namespace Microsoft.ML.Pfso.Tool.Tests;

public class SpacedTableTests
{
    private const string Body = "1.5 Bern yes\n-2 Oslo no\n30 Bern no\n";

    [Theory]
    [InlineData(Body)]
    [InlineData("size city sold\n" + Body)]
    [InlineData("  size   city  sold \r\n   1.5   Bern   yes\r\n    -2   Oslo    no\r\n\r\n    30   Bern    no  \r\n")]
    [InlineData("size city sold\n1,5 Bern yes\n-2,0 Oslo no\n30,0 Bern no\n")]
    [InlineData("# sales, 2020\nsize city sold\n# first part\n" + Body)]
    [InlineData("Sales of flats, by city and size\nsize city sold\n" + Body)]
    public void SpacesAreRecognised(string text)
    {
        var table = Tables.Read(text);

        Assert.Equal(["space"], table.Said("Separator"));
        Assert.Equal([1.5f, -2, 30], Assert.Single(table.Numeric).Values);
        Assert.Equal(["Bern", "Oslo", "Bern"], Assert.Single(table.Text).Values);
        Assert.Equal([true, false, false], table.Labels);
    }

    [Fact]
    public void AQuotedCellMayHoldSpacesAndQuotesOrNothing()
    {
        const string Text = """"
            "net size" name sold
            1 "New  York, NY" yes
            2 "" no
            3 "a ""b""" no
            4 "c \"d\" e" no
            """";

        var table = Tables.Read(Text);

        Assert.Equal("net size", table.Numeric[0].Name);
        Assert.Equal(["New  York, NY", "(missing)", "a \"b\"", "c \"d\" e"], table.Text[0].Values);
    }

    [Fact]
    public void RowNamesFromRDoNotShiftTheHeadings()
    {
        var table = Tables.Read(Tables.Generate("\"size\" \"sold\"", 6, row => $"\"{row + 1}\" {row}.5 {row % 2}"));

        Assert.Equal(("size", "sold"), (Assert.Single(table.Numeric).Name, table.Label.Name));
    }

    [Fact]
    public void TheOptionSplitsAtSpacesAndTabsAlike()
    {
        var table = Tables.Read("1  2\tyes\n3  4\tno\n5  6\tno\n", new ReadOptions { Separator = Separator.Space });

        Assert.Equal([2, 4, 6], table.Numeric[1].Values);
    }

    [Theory]
    [InlineData("My flat sales\n1, 5, 1\n2, 6, 0\n3, 7, 0\n", "comma")]
    [InlineData("My flat sales\n1\t5\t1\n2\t6\t0\n3\t7\t0\n", "tab")]
    [InlineData("home town,x,sold\nNew York,5,1\nSan Jose,6,0\nLas Vegas,7,0\n", "comma")]
    public void SpacesInsideAnotherFormatDoNotCount(string text, string separator) =>
        Assert.Equal([separator], Tables.Read(text).Said("Separator"));

    [Theory]
    [InlineData("4 New York no\n", "Line 4 has 4 cells.*needs quotes")]
    [InlineData("4 \"Bern no\n", "Line 4 opens a quote")]
    public void ADamagedLineIsNamed(string line, string pattern) =>
        Assert.Matches(pattern, Assert.Throws<BadTableException>(() => Tables.Read(Body + line)).Message);
}
