using System.Text;

namespace Microsoft.ML.Pfso.Tool.Tests;

/// <summary>One small table, saved in many ways, must always give the same values.</summary>
public class TableFormTests
{
    private const string Header = "size,city,sold\n";
    private const string Body = "1.5,Zürich,yes\n-2.25,Oslo,no\n1200,Zürich,no\n4,Bern,yes\n";

    [Theory]
    [InlineData(Header + Body)]
    [InlineData(Body)]
    [InlineData("size;city;sold\n1,5;Zürich;yes\n-2,25;Oslo;no\n1.200;Zürich;no\n4;Bern;yes")]
    [InlineData("1,5;Zürich;yes\n-2,25;Oslo;no\n1\u00A0200,0;Zürich;no\n4,0;Bern;yes")]
    [InlineData("size\tcity\tsold\r\n1.5\tZürich\tyes\r\n-2.25\tOslo\tno\r\n1,200\tZürich\tno\r\n4\tBern\tyes\r\n")]
    [InlineData("size|city|sold\r1.5|Zürich|yes\r-2.25|Oslo|no\r1.2e3|Zürich|no\r4|Bern|yes\r")]
    [InlineData(Header + "\"1,5\", \"Zürich\", yes\n\"-2,25\", Oslo , no\n1200, ZU\u0308RICH., No.\n４, Bern\0, YES\n")]
    [InlineData(Header + "150%,Zürich,yes\n(2.25),Oslo,no\n\"$1,200\",Zürich,no\n4 $,Bern,yes\n")]
    [InlineData(Header + "1.5,Zürich,yes,\n\u22122.25,Oslo,no,\n1200,Zürich,no,\n4,Bern,yes,\n")]
    [InlineData("Sales, by city\n\n" + Header + Body)]
    [InlineData("Sales,,\n,,\n" + Header + Body + ",,\n  \n")]
    [InlineData("Sales,,\n" + Body)]
    [InlineData("Flat,Flat,Result\n" + Header + "m2,,\n" + Body)]
    [InlineData("sep=,\n// one, two, three\n# note\n" + Header + Body)]
    [InlineData("```csv\n" + Header + Body + "```\n")]
    public void LayoutDoesNotChangeTheValues(string text) => AssertValues(Tables.Read(text));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void EncodingIsRecognised(string name, bool marked)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);

        var table = Tables.Read([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Header + Body)], new ReadOptions());

        AssertValues(table);
        Assert.Equal("size", table.Numeric[0].Name);
        Assert.StartsWith(name, table.Said("Encoding").Single(), StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void AGivenCodePageIsUsed()
    {
        var bytes = CodePagesEncodingProvider.Instance.GetEncoding(1251)!.GetBytes("вес,sold\n1,yes\n2,no\n3,no\n");

        Assert.Equal("вес", Tables.Read(bytes, new ReadOptions { Encoding = "windows-1251" }).Numeric[0].Name);
    }

    [Fact]
    public void OneStrayByteInUtf8IsRefusedWithItsLine()
    {
        byte[] bytes = [.. Encoding.UTF8.GetBytes(Header + Body + "5,Z"), 0xFC, .. "rich,no\n"u8];

        var error = Assert.Throws<BadTableException>(() => Tables.Read(bytes, new ReadOptions()));

        Assert.StartsWith("Line 6 is not valid utf-8", error.Message);
    }

    [Fact]
    public void EverySkippedLineIsReported()
    {
        var table = Tables.Read("Sales\n// note\n" + Header + "m2,,\n\n" + Body + "9,Oslo,?\n");

        Assert.Equal([6, 7, 8, 9], table.Lines);
        Assert.Equal(
            ["1 title row, at line 1", "1 further header row, at line 4", "1 comment, at line 2", "1 empty row, at line 5", "1 unlabelled row, at line 10"],
            table.Said("Skipped"));
    }

    [Fact]
    public void AQuotedCellMayHoldSeparatorsAndLineBreaks()
    {
        var table = Tables.Read(Header + "1,\"Bern,\nBE\",yes\n2,5\" nail,no\n3,Oslo,no\n");

        Assert.Equal(["Bern,\nBE", "5\" nail", "Oslo"], table.Text[0].Values);
        Assert.Equal([2, 4, 5], table.Lines);
    }

    private static void AssertValues(ReadTable table)
    {
        Assert.Equal([1.5f, -2.25f, 1200f, 4f], Assert.Single(table.Numeric).Values);
        Assert.Equal(["Zürich", "Oslo", "Zürich", "Bern"], Assert.Single(table.Text).Values);
        Assert.Equal([true, false, false, true], table.Labels);
    }
}
