namespace Microsoft.ML.Pfso.Tool.Tests;

public class TableColumnTests
{
    [Theory]
    [InlineData("yes", "no")]
    [InlineData("TRUE", "FALSE")]
    [InlineData("2", "1")]
    [InlineData("1", "-1")]
    [InlineData("+", "-")]
    public void KnownLabelsArePositiveEvenAsTheMajority(string positive, string negative) =>
        Assert.Equal([true, false, true], Tables.Read($"x,sold\n5,{positive}\n6,{negative}\n7,{positive}\n").Labels);

    [Fact]
    public void OtherwiseTheRarerLabelIsPositive() => Assert.Equal([true, false, false], Tables.Read("x,kind\n5,cat\n6,dog\n7,dog\n").Labels);

    [Fact]
    public void NumericLabelsCompareByValue() => Assert.Equal([true, false, true], Tables.Read("x,sold\n5,1\n6,0\n7,1.0\n").Labels);

    [Theory]
    [InlineData("a,x,b", null, false)]
    [InlineData("a,x,b", "A", true)]
    [InlineData("a,x,b", "1", true)]
    [InlineData("Label,x,b", null, true)]
    public void TheLabelIsChosenByOptionThenNameThenPlace(string header, string? label, bool firstColumn)
    {
        var third = firstColumn ? "1" : "2";

        var table = Tables.Read($"{header}\n1,5,0\n0,6,1\n{third},7,0\n", new ReadOptions { Label = label });

        Assert.Equal([firstColumn, !firstColumn, firstColumn], table.Labels);
    }

    [Fact]
    public void MissingCellsAreKeptAndCounted()
    {
        var table = Tables.Read("x,city,sold\n1,NA,yes\n?,Oslo,no\nNA,,no\n,Oslo,yes\n#DIV/0!,None,no\n-inf,Bern,no\n");

        Assert.Equal([1, float.NaN, float.NaN, float.NaN, float.NaN, float.NaN], table.Numeric[0].Values);
        Assert.Equal(["(missing)", "Oslo", "(missing)", "Oslo", "None", "Bern"], table.Text[0].Values);
        Assert.Equal(["7 cells in x, city; the model learns what a gap means"], table.Said("Missing"));
    }

    [Fact]
    public void IdentifiersAndEmptyColumnsAreLeftOutByName()
    {
        var table = Tables.Read(Tables.Generate(",userId,name,note,paid,sold", 20, row => $"{row},{900 + (7 * row)},n{row},,{row},{row < 10}"));

        Assert.Equal("paid", Assert.Single(table.Numeric).Name);
        Assert.Empty(table.Text);
        Assert.Equal(["column 1", "column 'userId'", "column 'name'", "column 'note'"], table.Said("Skipped").Select(text => text.Split(',')[0]));
    }

    [Fact]
    public void RareCategoriesArePooled()
    {
        var table = Tables.Read(Tables.Generate("town,sold", 20_030, row => $"t{(row < 20_020 ? row % 10_000 : row)},{row % 3 == 0}"));

        Assert.Equal(10_000, table.Table.Schema.Features[0].Levels.Length);
        Assert.Equal(["the 10 rarest levels of 'town', as one with no effect of its own"], table.Said("Pooled"));
    }

    [Fact]
    public void OptionsSettleAmbiguities()
    {
        const string Grouped = "x;sold\n1.234;yes\n2.500;no\n3;no\n";
        const string Years = "2019,2020,sold\n1,2,yes\n3,4,no\n5,6,no\n";

        Assert.Equal([1234f, 2500f, 3f], Tables.Read(Grouped, new ReadOptions { DecimalMark = DecimalMark.Comma }).Numeric[0].Values);
        Assert.Equal([1.234f, 2.5f, 3f], Tables.Read(Grouped, new ReadOptions { DecimalMark = DecimalMark.Point }).Numeric[0].Values);
        Assert.Equal("2020", Tables.Read(Years, new ReadOptions { HasHeader = true }).Numeric[1].Name);
        Assert.Equal(["1", "2", "3+"], Tables.Read("rooms,sold\n1,yes\n2,no\n3+,no\n", new ReadOptions { TextColumns = ["rooms"] }).Text[0].Values);
        Assert.Equal(["a,b", "c,d", "e,f"], Tables.Read("a,b;1\nc,d;0\ne,f;0\n", new ReadOptions { Separator = Separator.Semicolon }).Text[0].Values);
    }
}
